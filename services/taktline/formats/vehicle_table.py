"""Vehicle lists from CSV and xlsx: one vehicle a row, its options in one cell or one a column."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date

from taktline.formats.layouts import SPACING, VEHICLES
from taktline.formats.tables.book import read_book
from taktline.formats.tables.dates import Dates, is_date
from taktline.formats.tables.flags import as_flag, flag
from taktline.formats.tables.headings import fold
from taktline.formats.tables.leftovers import leftovers
from taktline.formats.tables.names import Known, name, own_names
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.sheet import Cells
from taktline.formats.tables.table import Cell, Table, row_place
from taktline.formats.text import File
from taktline.formats.vehicles import MOST_VEHICLES, Priority, Ratio, Vehicle, VehicleList
from taktline.line.doubts import near_miss
from taktline.line.errors import brief, unknown
from taktline.line.fields import LONGEST_ID

_PRIORITIES: dict[str, Priority] = {
    **dict.fromkeys(("", "1", "high", "haute"), "high"),
    **dict.fromkeys(("0", "low", "basse"), "low"),
}
_MOST_COMPARED = 200
_COUNTS = ("quantity", "qty", "count", "quantite", "qte")
_NO_OPTIONS = ("", "no", "rank", "seqrank", "seq", "sequence", "position", "rang", "line", "ligne")


def read_vehicle_table(
    file: File, options: Iterable[str], models: Collection[str] = ()
) -> VehicleList:
    book = read_book(file, [SPACING, VEHICLES], most_rows=MOST_VEHICLES)
    table, *others = book.need(VEHICLES)
    for other in others:
        if (other.sheet, other.header.texts) != (table.sheet, table.header.texts):
            raise other.error(other.header, "a second list of vehicles; give each its own file")
        table.rows += other.rows
        book.tables.remove(other)
    rules = tuple(rule for spacing in book.of(SPACING) for rule in _rules(spacing))
    names = [*options, *(rule.option for rule in rules)]
    known = Known(names)
    table.drop_totals()
    _drop_footer(table)
    flags = {} if "options" in table.columns else _flag_columns(table, known)
    table.also_read |= flags.keys()
    if not flags:
        table.refuse_misspelt_headings()
    # A number of five digits is a date that has lost its format, and is refused as such.
    table.set_aside("due", lambda text: is_date(text) or re.fullmatch(r"\W*|\d{5}", text))
    vehicles = tuple(table_vehicles(table, flags, known))
    for row, vehicle in zip(table.rows, vehicles, strict=True):
        if models and vehicle.model and vehicle.model not in models:
            raise table.cell(row, "model").error(unknown("model", vehicle.model, models))
    warnings = *_slips(table, vehicles, names), *leftovers(book)
    return VehicleList(vehicles, rules, warnings=warnings)


def _drop_footer(table: Table) -> None:
    """Counts and signatures stand apart below the list, with no id that is like the others."""
    numbered = all(re.search(r"\d", cell.raw) for cell in table.column("product")[:1])

    def is_vehicle(row: Cells) -> bool:
        text = table.cell(row, "product").raw
        alike = re.search(r"\d", text) and ": " not in text
        return bool(alike or (text and not numbered and not text.endswith(":")))

    last = next((row.number for row in reversed(table.rows) if is_vehicle(row)), None)
    if last and all(row.number != last + 1 for row in table.rows):
        table.skip(lambda row: row.number > last and sum(map(bool, row.texts)) < 3)


def _slips(table: Table, vehicles: Iterable[Vehicle], known: list[str]) -> Iterator[str]:
    """A list may hold options that the line does not know, so a near miss is no error."""
    rows = zip(table.rows, vehicles, strict=True)
    first = {option: row for row, vehicle in reversed([*rows]) for option in vehicle.options}
    for option in sorted(first.keys() - known)[:_MOST_COMPARED]:
        words = (word for word in option.split() if word not in known)
        if meant := near_miss(option, known) or next(
            filter(None, (near_miss(w, known) for w in words)), None
        ):
            place = f"{table.file}, {row_place(table.sheet, first[option].number)}"
            yield f"{place}: unknown option {brief(option)}; did you mean {brief(meant)}?"


def table_vehicles(
    table: Table, flags: Mapping[int, str], known: Known | None = None
) -> list[Vehicle]:
    """`flags` gives the option that each such column stands for."""
    if not table.rows:
        raise table.error(table.header, "no vehicle follows this header")
    known = known or Known(())
    counts = [i for i, text in enumerate(table.header.texts) if fold(text) in _COUNTS]
    first_rows: dict[str, int] = {}
    dates = Dates(table.column("due"))
    vehicles = []
    for row, product in zip(table.rows, own_names(table.column("product")), strict=True):
        table.check(row)
        if not 0 < len(product) <= 200:
            raise table.cell(row, "product").error("should be an id of 1 to 200 characters")
        if (first := first_rows.setdefault(product, row.number)) != row.number:
            raise table.cell(row, "product").error(f"{brief(product)} is also in row {first}")
        for count in (table.cell(row, column) for column in counts):
            if count.text not in ("", "1"):
                raise count.error("give each vehicle its own row and id")
        options = known.several(table.cell(row, "options").text)
        options += [option for column, option in flags.items() if flag(table.cell(row, column))]
        model, due = known.one(_id(table.cell(row, "model"))), table.cell(row, "due")
        vehicles.append(
            Vehicle(
                product,
                tuple(dict.fromkeys([model, *options]) if model else options),
                table.cell(row, "colour").text or None,
                model=model or None,
                carrier=_id(table.cell(row, "carrier")) or None,
                due=date.fromisoformat(dates.day(due)) if fold(due.text) else None,
            )
        )
    return vehicles


def _id(cell: Cell) -> str:
    if len(cell.text) > LONGEST_ID:
        raise cell.error(f"is longer than {LONGEST_ID} characters")
    return name(cell) if fold(cell.text) else ""


def whole_number(cell: Cell, *, least: int) -> int:
    number = Numbers(()).read(cell)
    if not (number.is_integer() and least <= number <= MOST_VEHICLES):
        cause = f"should be a whole number from {least} to {MOST_VEHICLES:,}"
        raise cell.error(f"{cause}, got {brief(cell.text)}")
    return int(number)


def priority(cell: Cell) -> Priority:
    if cell.text.lower() not in _PRIORITIES:
        raise cell.error(f"should be high (1) or low (0), got {brief(cell.text)}")
    return _PRIORITIES[cell.text.lower()]


def _rules(table: Table) -> Iterable[Ratio]:
    table.columns.pop("station", None)  # only a line's rules have one
    weights = Numbers(table.column("weight"))
    for row in table.rows:
        table.check(row)
        if not (option := table.cell(row, "option")).text:
            raise option.error("missing")
        most = whole_number(table.cell(row, "max"), least=0)
        window = whole_number(table.cell(row, "window"), least=1)
        weight = weights.read(cell) if (cell := table.cell(row, "weight")).text else 1
        if not 0 <= weight <= 10_000_000:
            raise cell.error(f"should be a number from 0 to 10,000,000, got {brief(cell.text)}")
        yield Ratio(str(option.text), most, window, priority(table.cell(row, "priority")), weight)


def _flag_columns(table: Table, known: Known) -> dict[int, str]:
    """Most cells decide, so that one slip is an error and does not hide a whole option."""
    flags = {}
    for column, text in enumerate(table.header.texts):
        if column in table.columns.values() or text.startswith("#"):
            continue
        filled = [as_flag(cell.raw) is not None for cell in table.column(column) if cell.raw]
        mostly_flags = 2 * sum(filled) > len(filled) and fold(text) not in _NO_OPTIONS + _COUNTS
        if mostly_flags or known.find(text):
            flags[column] = known.one(table.cell(table.header, column).text)
    return flags
