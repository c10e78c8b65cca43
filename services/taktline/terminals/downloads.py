"""The names under which a browser saves what it downloads."""

import re
from urllib.parse import quote

_LONGEST_PART = 50


def download(*parts: object, kind: str) -> dict[str, str]:
    """The header for a name of those parts that are given, safe on any file system."""
    words = (re.sub(r"[^\w-]+", "-", str(part))[:_LONGEST_PART] for part in parts if part)
    name = quote(f"{'_'.join(words)}.{kind}")
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
