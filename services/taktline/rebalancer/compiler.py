"""Compiles the kernel with Numba, in a process of its own.

The result is a plain object file. Whoever runs it needs neither Numba nor NumPy in memory.
"""

import fcntl
import os
import sys
from contextlib import ExitStack, suppress
from importlib import import_module
from inspect import isfunction
from threading import Thread
from time import sleep

from taktline.rebalancer import native
from taktline.rebalancer.kernel import search


def main() -> None:
    """Fill the cache if a folder can be written, and hand the code to a parent that listens."""
    os.nice(5)
    with ExitStack() as held:
        writable = None
        for file in native.cache_files():
            with suppress(OSError):
                file.parent.mkdir(parents=True, exist_ok=True)
                # Of processes that start together, one compiles and the others read its work.
                lock = held.enter_context(file.with_name("kernel.lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX)
                writable = file
                break
        if not writable:
            Thread(target=_end_with, args=[os.getppid()], daemon=True).start()
        if not (code := native.cached()):
            code = _compile()
            if writable:
                with suppress(OSError):
                    writable.write_bytes(native.with_checksum(code))
    if not sys.stdout.isatty():
        sys.stdout.buffer.write(code)


def _end_with(parent: int) -> None:
    """With no cache to fill, the work is of use to the parent alone."""
    while os.getppid() == parent:
        sleep(0.2)
    os._exit(0)


def _compile() -> bytes:
    # The cache may be baked into an image that runs on other processors.
    os.environ.update(NUMBA_CPU_NAME="generic", NUMBA_DISABLE_JIT="0", NUMBA_BOUNDSCHECK="0")
    # The whole program is optimised below, so Numba need not optimise its parts.
    os.environ.update(NUMBA_OPT="0", NUMBA_LOOP_VECTORIZE="0")
    llvm, numba = import_module("llvmlite.binding"), import_module("numba")
    types = numba.types
    # With no reference counts and no exceptions, the code needs nothing from Numba's runtime.
    options = {"_nrt": False, "error_model": "numpy"}
    jit = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    advance, jitted = search.advance, dict[object, object]()
    kernel = [m for name, m in sys.modules.items() if name.startswith(f"{search.__package__}.")]
    for module in kernel:
        for name, function in vars(module).items():
            if isfunction(function):
                setattr(module, name, jitted.setdefault(function, jit(function)))

    record = types.Record.make_c_struct([(name, types.int64) for name in native.FIELDS])
    # A record cannot be declared with pointers, which NumPy has no type for, but it can hold them.
    for name in filter(native.FIELDS.get, native.FIELDS):
        record.fields[name] = record.fields[name]._replace(type=types.CPointer(types.int64))
    entry = numba.cfunc(types.void(record), **options)(advance)

    program = llvm.parse_assembly(entry.inspect_llvm())
    for function in program.functions:
        if function.name == entry.native_name:
            function.name = native.ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"
    machine = native.target_machine()
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    # The loops have a few turns each, too few to gain from either.
    tuning.loop_unrolling = tuning.loop_vectorization = False
    passes = llvm.create_pass_builder(machine, tuning)
    passes.getModulePassManager().run(program, passes)
    # LLVM would abort the process that loads such code.
    if wanted := [f.name for f in program.functions if f.is_declaration and "llvm." not in f.name]:
        sys.exit(f"the compiled kernel calls what it does not contain: {', '.join(wanted)}")
    return bytes(machine.emit_object(program))


if __name__ == "__main__":
    main()
