"""Runs the kernel as machine code once a compiled copy is at hand, and interpreted until then."""

import ctypes
import os
import platform
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any
from warnings import warn

from taktline.rebalancer.kernel.draft import Draft, Row

FIELDS = {name: kind is Row for name, kind in Draft.__annotations__.items()}
"""A draft's fields, eight bytes each, and whether each is the address of a row."""
ENTRY = "advance"
_FOLDER = Path(__file__).parent

advance: Callable[[Draft], None] | None = None
"""The compiled `kernel.search.advance`, for drafts that are a `Record`."""


class Record(ctypes.Structure):
    _fields_ = [(f"{name}_at" if row else name, ctypes.c_int64) for name, row in FIELDS.items()]


@cache
def start() -> Thread | None:
    """Load the compiled kernel. If there is none, start making one, and give the thread to join."""
    if code := cached():
        _install(lambda: code)
        return None
    compiling = Thread(target=_install, args=[_compile], name="compile", daemon=True)
    compiling.start()
    return compiling


def wait(tell: Callable[[str], None] = lambda _: None) -> bool:
    """Wait for the compiler, and say so if it is still at work. False if it has failed."""
    if (compiling := start()) and compiling.is_alive():
        tell("Compiling the search, once. It can take half a minute, outside the limit.")
        compiling.join()
    return advance is not None


def _install(obtain: Callable[[], bytes]) -> None:
    global advance
    try:
        advance = _load(obtain())
    except (ImportError, OSError) as error:
        warn(f"the rebalancer runs interpreted, and slower: {error}", RuntimeWarning, stacklevel=1)
    except subprocess.CalledProcessError as error:
        # A signal means that someone stopped it, most likely along with this process.
        if error.returncode > 0:
            cause = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            warn(f"the rebalancer failed to compile: {cause}", RuntimeWarning, stacklevel=1)


def _compile() -> bytes:
    # The child outlives a short command, so that the next one finds the cache filled.
    return subprocess.run(
        [sys.executable, "-P", "-m", f"{__package__}.compiler"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=True,
    ).stdout


def _load(code: bytes) -> Callable[[Draft], None]:
    llvm = import_module("llvmlite.binding")
    # Some systems forbid a process to make memory executable.
    llvm.check_jit_execution()
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    # A solve may still be running at exit, so the code is never freed.
    engine.detach()
    # ctypes lets other threads run during the call.
    return ctypes.CFUNCTYPE(None, ctypes.POINTER(Record))(address)


def target_machine() -> Any:
    llvm = import_module("llvmlite.binding")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_default_triple().create_target_machine(opt=3, jit=True)


def cache_files() -> list[Path]:
    """Where the compiled kernel may be kept: beside its source, or else in the user's cache."""
    sources = [*sorted(_FOLDER.glob("kernel/*.py")), _FOLDER / "compiler.py", Path(__file__)]
    edition = sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()[:16]
    name = f"kernel-{edition}-{sys.platform}-{platform.machine()}.bin"
    user = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    folders = [_FOLDER / "__pycache__", user / "taktline"]
    return [folder / name for folder in folders if folder.is_absolute()]


def with_checksum(code: bytes) -> bytes:
    """The code behind its checksum, so that a file cut short is never run."""
    return sha256(code).digest() + code


def cached() -> bytes | None:
    for file in cache_files():
        with suppress(OSError):
            content = file.read_bytes()
            if content == with_checksum(code := content[sha256().digest_size :]):
                return code
    return None
