"""Mends the end of Valkey's append-only file, where a power cut can leave half a write."""

import logging
import mmap
import os
import re
import shlex
import shutil
from datetime import UTC, datetime
from pathlib import Path

from taktline.line.errors import InputError

logger = logging.getLogger(__name__)

_HEAD = re.compile(rb"([*$])(\d{1,10})\r\n")
_COMMAND = re.compile(rb"\*\d+\r\n\$\d+\r\n[A-Za-z]+\r\n")


def newest_file(data: Path) -> Path | None:
    """The one that Valkey appends to, unless it is missing or empty."""
    folder = data / "appendonlydir"
    try:
        manifest = (folder / "appendonly.aof.manifest").read_text(errors="replace")
        file = folder / re.findall(r"^file (\S+) seq \d+ type i", manifest, re.MULTILINE)[-1]
        return file if file.stat().st_size else None
    except (OSError, IndexError):
        return None


def ends_in_zero(file: Path) -> bool:
    """Valkey could take zeros for the rest of a value, so this is asked before it reads them."""
    with file.open("rb") as opened:
        opened.seek(-1, os.SEEK_END)
        return opened.read(1) == b"\0"


def mend(file: Path) -> bool:
    """Keep a copy of the file, and cut off its unreadable end. False if it has none."""
    with file.open("rb") as opened, mmap.mmap(opened.fileno(), 0, prot=mmap.PROT_READ) as text:
        size, (committed, readable) = len(text), _sound_lengths(text)
        if committed == size:
            return False
        if _COMMAND.search(text, readable + 1):
            raise InputError(
                f"{file} is damaged at byte {readable:,} of {size:,}, and records follow that may "
                "have been acknowledged. Restore a backup or, to go on without those records, "
                f"copy the folder and run: truncate -s {committed} {shlex.quote(str(file))}"
            )
    copy = file.parent.parent / "damaged" / f"{file.name}.{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
    copy.parent.mkdir(exist_ok=True)
    try:
        with file.open("rb") as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
            target.flush()
            os.fsync(target.fileno())
    except OSError:
        copy.unlink(missing_ok=True)
        raise
    os.truncate(file, committed)
    cut = size - committed
    logger.warning("cut %d unreadable bytes off the end of %s; %s is a copy", cut, file, copy)
    return True


def _sound_lengths(text: mmap.mmap) -> tuple[int, int]:
    """Up to the end of the last whole transaction, and of the last whole command."""
    committed = readable = 0
    in_transaction = False
    while end := _end_of_command(text, readable):
        start = text[readable : readable + 15].upper()
        if start.startswith((b"*1\r\n$5\r\nMULTI", b"*1\r\n$4\r\nEXEC")):
            in_transaction = b"MULTI" in start
        readable = end
        committed = committed if in_transaction else end
    return committed, readable


def _end_of_command(text: mmap.mmap, start: int) -> int | None:
    head = _HEAD.match(text, start)
    if not head or head[1] != b"*":
        return None
    end = head.end()
    for _ in range(int(head[2])):
        part = _HEAD.match(text, end)
        if not part or part[1] != b"$":
            return None
        end = part.end() + int(part[2]) + 2
        if text[end - 2 : end] != b"\r\n":
            return None
    return end
