"""Shops from CSV and xlsx: a table of operations, and further tables at will."""

from collections.abc import Iterator
from typing import Any

from taktline.formats.shop.source import ShopSource
from taktline.formats.tables.book import read_book
from taktline.formats.tables.durations import Durations
from taktline.formats.tables.headings import Vocabulary
from taktline.formats.tables.leftovers import leftovers
from taktline.formats.tables.margins import decimal_mark, read_settings, take_settings_from_tables
from taktline.formats.tables.names import Known, distinct, name, own_names
from taktline.formats.tables.numbers import Numbers
from taktline.formats.tables.table import Cell, Layout, row_place
from taktline.formats.text import File
from taktline.formats.unread import tell
from taktline.line.errors import InputError, Place, brief, path

_PART = "part_type part_id part_no part_number product item job piece produit article reference"
_MACHINE = "machine_id resource work_center work_centre station ressource poste"
_TIME = "time duree temps seconds secondes minutes"
_TRANSFER = "transfer_time transport transport_time transfert"

OPERATIONS = Layout(
    "operations",
    Vocabulary(
        {
            "part": f"{_PART} route gamme",
            "route": "alternative variant gamme variante",
            "step": "operation op operation_no sequence seq etape phase",
            "machine": _MACHINE,
            "duration": f"processing_time operation_time temps_operatoire {_TIME}",
            "transfer": _TRANSFER,
            "tools": "tool outils outil",
        }
    ),
    required=("part", "machine", "duration"),
)
TRANSFERS = Layout(
    "transfers",
    Vocabulary({"from": "de depuis", "to": "vers a", "duration": f"{_TRANSFER} transfer {_TIME}"}),
    required=("from", "to", "duration"),
)
_PART_COLUMNS = {
    "demand": "quantity qty demande quantite qte",
    "mix": "per_cycle par_cycle",
    "max_per_cycle": "max_par_cycle",
    "pallet": "pallets pallet_class pallet_type palette palettes",
    "loop": "boucle",
}
_PARTS = Vocabulary({"part": f"{_PART} route gamme", **_PART_COLUMNS})
_MACHINES = Vocabulary(
    {"machine": _MACHINE, "count": "machines quantity qty number nombre", "magazine": "magasin"}
)
# A table of parts or machines is known by any one of its further columns.
PARTS = [Layout("parts", _PARTS, ("part", column)) for column in _PART_COLUMNS]
MACHINES = [Layout("machines", _MACHINES, ("machine", column)) for column in ("count", "magazine")]
_SETTINGS = Vocabulary({"max_parts": "", "min_repeats": "", "max_regimes": ""})

Row = dict[str, Cell]


def read_table_shop(file: File) -> ShopSource:
    book = _ShopBook(file)
    tell(book.unread)
    return ShopSource(str(file), book.data, book.locate)


class _ShopBook:
    def __init__(self, file: File) -> None:
        self._book = read_book(file, [OPERATIONS, TRANSFERS, *PARTS, *MACHINES], most_rows=50_000)
        self._mark = decimal_mark(self._book)
        self._cells: dict[Place, Cell] = {}
        self.data: dict[str, Any] = {}
        first = self._book.need(OPERATIONS)[0]
        take_settings_from_tables(self._book, _SETTINGS)
        for table in self._book.tables:
            table.refuse_misspelt_headings()
            table.drop_totals()
        if not (operations := list(self._rows(OPERATIONS))):
            raise first.error(first.header, "no operation follows this header")
        self._parts = Known(distinct(own_names(row["part"] for row in operations)))
        self._machines = Known(distinct(own_names(row["machine"] for row in operations)))
        self._read_routes(operations)
        self._read_parts()
        self._read_machines()
        for field, cell in read_settings(self._book, _SETTINGS).items():
            self._put((field,), cell, self._number(cell))
        self.unread = leftovers(self._book)

    def locate(self, place: Place) -> str:
        known = (place[:n] for n in range(len(place), 0, -1) if place[:n] in self._cells)
        cell = self._cells.get(next(known, ()))
        return f"{self._book.file}, {cell.place if cell else path(place)}"

    def _rows(self, *layouts: Layout) -> Iterator[Row]:
        """The cells that are filled."""
        for table in self._book.tables:
            if any(table.layout is layout for layout in layouts):
                needed = table.layout.required[: 3 if "duration" in table.columns else 1]
                for row in table.rows:
                    table.check(row)
                    cells = {field: table.cell(row, field) for field in table.columns}
                    if empty := next((cells[f] for f in needed if not cells[f].text), None):
                        raise empty.error("missing")
                    yield {field: cell for field, cell in cells.items() if cell.text}

    def _number(self, cell: Cell) -> float:
        return Numbers((), self._mark).read(cell)

    def _durations(self, rows: list[Row], field: str) -> Durations:
        return Durations([row[field] for row in rows if field in row], self._mark)

    def _put(self, place: tuple[str, ...], cell: Cell, value: object) -> None:
        data = self.data
        for key in place[:-1]:
            data = data.setdefault(key, {})
        if data.setdefault(place[-1], value) != value:
            raise cell.error(f"differs from {self._cells[place].place}")
        self._cells.setdefault(place[:1], cell)
        self._cells.setdefault(place, cell)

    def _read_routes(self, rows: list[Row]) -> None:
        times = {field: self._durations(rows, field) for field in ("duration", "transfer")}
        names = Known(distinct(name(row["route"]) for row in rows if "route" in row))
        parts: dict[str, dict[str, list[Row]]] = {}
        for row in rows:
            routes = parts.setdefault(self._parts.one(row["part"].text), {})
            routes.setdefault(names.one(row["route"].text) if "route" in row else "", []).append(
                row
            )
            if "" in routes and len(routes) > 1:
                raise row["part"].error("has rows with and without a route; name it in each row")

        def operation(row: Row, place: Place) -> dict[str, object]:
            self._cells |= {(*place, field): cell for field, cell in row.items()}
            tools = Known(()).several(row["tools"].text) if "tools" in row else []
            read = {field: times[field].read(row[field]) for field in times if field in row}
            return {"machine": self._machines.one(row["machine"].text), "tools": tools, **read}

        def step(choices: list[Row], place: Place) -> dict[str, object]:
            return {"one_of": [operation(r, (*place, "one_of", i)) for i, r in enumerate(choices)]}

        self.data["routes"] = {
            part: [
                [step(rows, ("routes", part, i, j)) for j, rows in enumerate(self._steps(route))]
                for i, route in enumerate(routes.values())
            ]
            for part, routes in parts.items()
        }

    def _steps(self, rows: list[Row]) -> list[list[Row]]:
        """In the order of their numbers, or else of their rows. Rows of one number are a choice."""
        numbers = [self._step_number(row.get("step")) for row in rows]
        if not any(number is not None for number in numbers):
            return [[row] for row in rows]
        steps: dict[float, list[Row]] = {}
        for number, row in zip(numbers, rows, strict=True):
            if number is None:
                raise row.get("step", row["part"]).error(
                    "needs a step number, as its route has them"
                )
            machine = self._machines.one(row["machine"].text)
            for twin in (other["machine"] for other in steps.setdefault(number, [])):
                if self._machines.one(twin.text) == machine:
                    where = row_place(twin.sheet, twin.row)
                    raise row["step"].error(f"this step is also on {brief(machine)} in {where}")
            steps[number].append(row)
        return [steps[number] for number in sorted(steps)]

    def _step_number(self, cell: Cell | None) -> float | None:
        """OP10 is 10, but Deburr is only a name."""
        if cell is None:
            return None
        try:
            return Numbers((), self._mark).read(cell, cell.text.lower().removeprefix("op").strip())
        except InputError:
            return None

    def _read_parts(self) -> None:
        """Their columns may also stand beside the operations."""
        for table in self._book.of(OPERATIONS):
            table.columns = _PARTS.columns(table.header.texts) | table.columns
        rows = list(self._rows(OPERATIONS, *PARTS))
        classes = Known(distinct(name(row["pallet"]) for row in rows if "pallet" in row))
        loops: dict[str, list[str]] = {}
        for row in rows:
            part = self._parts.one(row["part"].text)
            for field in row.keys() & {"demand", "mix", "max_per_cycle"}:
                self._put((field, part), row[field], self._number(row[field]))
            if cell := row.get("pallet"):
                self._add(("pallets", classes.one(cell.text)), cell, part)
            if cell := row.get("loop"):
                loop = loops.setdefault(cell.text.casefold(), [])
                self._cells.setdefault(("loops",), cell)
                self._cells.setdefault(("loops", list(loops).index(cell.text.casefold())), cell)
                if "machine" not in row or part not in loop:
                    loop.append(part)
        if loops:
            self.data["loops"] = list(loops.values())

    def _add(self, place: tuple[str, str], cell: Cell, part: str) -> None:
        parts = self.data.setdefault(place[0], {}).setdefault(place[1], [])
        self._cells[*place, len(parts)] = cell
        parts.append(part)

    def _read_machines(self) -> None:
        for row in self._rows(*MACHINES):
            machine = self._machines.one(row["machine"].text)
            for column, field in (("count", "machines"), ("magazine", "magazines")):
                if cell := row.get(column):
                    self._put((field, machine), cell, self._number(cell))
        rows = list(self._rows(TRANSFERS))
        times = self._durations(rows, "duration")
        for row in rows:
            origin, to = (self._machines.one(row[end].text) for end in ("from", "to"))
            self._cells.setdefault(("transfers", origin), row["from"])
            self._put(("transfers", origin, to), row["duration"], times.read(row["duration"]))
