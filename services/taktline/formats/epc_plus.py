"""The tags that version 2 of GS1's EPC Tag Data Standard added: SGTIN+, SSCC+ and the like.

They hold the parts of a Digital Link, and do not say where the company prefix ends.
"""

from string import ascii_lowercase, ascii_uppercase, digits

Elements = list[tuple[str, str]]
"""Application identifiers, each with its value."""

_SCHEMES: dict[tuple[int, int], tuple[str, int, str | None]] = {
    (0xF7, 0xFD): ("01", 14, "21"),
    (0xFB, 0xFC): ("01", 14, "21"),
    (0xF9, 0xEF): ("00", 18, None),
    (0xF2, 0xE9): ("414", 13, "254"),
    (0xF1, 0xEB): ("8003", 14, "8003"),
    (0xFA, 0xEE): ("8004", 0, None),
    (0xF4, 0xE7): ("8018", 18, None),
    (0xF5, 0xE8): ("8017", 18, None),
    (0xF6, 0xEA): ("253", 13, "253"),
    (0xF0, 0xE6): ("8010", 0, "8011"),
    (0xF8, 0xEC): ("255", 13, "255"),
    (0xF3, 0xED): ("8006", 14, "21"),
}
"""By the headers of its + and ++ forms: the key, its digits (0 if they vary) and its serial."""
_HEADERS = {header: headers for headers in _SCHEMES for header in headers}
_DATED = 0xFB, 0xFC
_NUMERIC_SERIALS = "8011", "255"
_ALPHABETS = {
    1: (4, digits + "ABCDEF"),
    2: (4, digits + "abcdef"),
    3: (6, ascii_uppercase + ascii_lowercase + digits + "-_"),
    4: (7, "".join(map(chr, range(128)))),
}
_CODE_40 = " " + ascii_uppercase + "-.:" + digits
_LEAST_COMPANY = 6
_LEAST_EXTRA_BITS = 24


class _Bits:
    """Each method raises `ValueError` or `IndexError` on bits that no such tag has."""

    def __init__(self, memory: bytes) -> None:
        self.rest, self.left = int.from_bytes(memory), 8 * len(memory)

    def take(self, count: int) -> int:
        self.left -= count
        taken = self.rest >> self.left
        self.rest -= taken << self.left
        return taken

    def decimal(self, length: int) -> str:
        return "".join(digits[self.take(4)] for _ in range(length))

    def key(self, length: int) -> str:
        key = self.decimal(length)
        checksum = sum(int(digit) * (3 if i % 2 else 1) for i, digit in enumerate(reversed(key)))
        if checksum % 10 or not checksum:
            raise ValueError
        return key

    def delimited_key(self) -> str:
        key = ""
        while (digit := self.take(4)) < 0xE:
            key += digits[digit]
        if len(key) < _LEAST_COMPANY or not int(key):
            raise ValueError
        return key + self.text() if digit == 0xE else key

    def number(self, length: int) -> str:
        number = self.take((10**length - 1).bit_length())
        if number >= 10**length:
            raise ValueError
        return str(number).zfill(length) if length else ""

    def text(self) -> str:
        encoding, length = self.take(3), self.take(5)
        if encoding == 0:
            return self.number(length)
        if encoding == 5:
            triples = [self.take(16) - 1 for _ in range(0, length, 3)]
            codes = (code for t in triples for code in (t // 1600, t // 40 % 40, t % 40))
            text = "".join(_CODE_40[code] for code in codes).removesuffix(" " * (-length % 3))
        else:
            width, alphabet = _ALPHABETS[encoding]
            text = "".join(alphabet[self.take(width)] for _ in range(length))
        if len(text) != length or not all("!" <= character <= "z" for character in text):
            raise ValueError
        return text

    def skip_host(self) -> None:
        is_ascii, length = self.take(1), self.take(6)
        if not length:
            raise ValueError
        self.take(7 * length if is_ascii else 16 * -(-length // 3))


def plus_elements(memory: bytes) -> Elements:
    """What identifies the thing: no date, host or other data. Empty for any other tag."""
    if not memory or memory[0] not in _HEADERS:
        return []
    try:
        return _read(_Bits(memory))
    except (ValueError, LookupError):
        return []


def _read(bits: _Bits) -> Elements:
    header, has_extra_data, _filter = bits.take(8), bits.take(1), bits.take(3)
    headers = _HEADERS[header]
    key, length, serial = _SCHEMES[headers]
    if header in _DATED:
        bits.take(20)
    elements = {key: bits.key(length) if length else bits.delimited_key()}
    if key == "8006":  # the piece and the count of pieces follow the check digit
        elements[key] += bits.decimal(4)
    if serial:
        text = bits.number(bits.take(4)) if serial in _NUMERIC_SERIALS else bits.text()
        if not text and serial not in (key, "254"):
            raise ValueError
        elements[serial] = elements.get(serial, "") + text or "0"
    if header == headers[1]:
        bits.skip_host()
    # A plant's own numbering can start like one of these, and count in the bits that follow.
    if bits.rest and not (has_extra_data and bits.left >= _LEAST_EXTRA_BITS):
        raise ValueError
    return list(elements.items())
