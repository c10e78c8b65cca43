"""Cells that say yes or no."""

from taktline.formats.tables.renaming import to_ignore
from taktline.formats.tables.table import Cell
from taktline.line.errors import brief

_FLAGS = {
    **dict.fromkeys(("x", "y", "yes", "true", "o", "oui", "vrai", "✓", "✔"), True),
    **dict.fromkeys(("", "-", "n", "no", "false", "non", "faux"), False),
}


def flag(cell: Cell) -> bool:
    if (found := as_flag(cell.text)) is None:
        raise cell.error(
            f"should be 1, x or yes, or else 0, no or empty, got {brief(cell.text)}; "
            f"as for its heading, {to_ignore(cell.label)}"
        )
    return found


def as_flag(text: str) -> bool | None:
    try:
        return {0.0: False, 1.0: True}.get(float(text.replace(",", ".")))
    except ValueError:
        return _FLAGS.get(text.lower())
