"""The text of a CSV file, which Windows saves in a code page that the file does not name."""

import re
from codecs import BOM_UTF8

from taktline.formats.text import decode, encoding_of, undecodable
from taktline.line.errors import InputError, brief

ADVICE = "save as CSV UTF-8, or name the code page above the header, as in: encoding,cp1250"

_DECLARED = re.compile(rb'(?im)(?:^|\r)"?(?:encoding|encodage)[ \t",;:=|]+([\w-]{1,30})')
_WORD_WITH_ACCENT = re.compile(r"(?<![A-Za-z])([A-Za-z]*+)([^\0-\x7f]+)(?=([A-Za-z]?))")
# Left out: the letters whose bytes are common, and different, in Central European code pages.
_LETTERS = "àâäáãåçéèêëíîïñóôöõúùûüßÀÂÄÁÃÅÇÉÈÊËÍÎÏÑÓÔÖÕÚÙÛÜœ"
_SIGNS = "àÀ°º²µ€«»×±Ø\xa0‘’“”–—…"  # noqa: RUF001


def decode_table(data: bytes) -> str:
    """Where the code page cannot be told, bytes stay `undecodable`."""
    name = code_page(data)
    try:
        return data.decode(name, "surrogateescape")
    except (LookupError, ValueError):
        raise InputError(f"cannot be read in the encoding {brief(name)}; {ADVICE}") from None


def code_page(data: bytes) -> str:
    text = decode(data)
    unicode = encoding_of(data)
    if unicode == "utf-8-sig" and not data.startswith(BOM_UTF8):
        unicode = "utf-8"
    if undecodable(text) is None:
        return unicode
    if declared := _DECLARED.search(data[:10_000]):
        return declared[1].decode()
    partly_utf8 = re.search(r"[^\0-\x7f\udc80-\udcff]", text)
    western = not partly_utf8 and _reads_as_western(data.decode("cp1252", "surrogateescape"))
    return "cp1252" if western else unicode


def _reads_as_western(text: str) -> bool:
    """Western words have an accent here and there; other scripts turn into runs of them."""
    for match in _WORD_WITH_ACCENT.finditer(text):
        before, run, after = match.groups()
        letters = run.strip(_SIGNS)
        if letters and not ((before or after) and len(letters) <= 2):
            return False
        if letters.strip(_LETTERS) or (letters == "œ" and after not in ("u", "i")):
            return False
    return True
