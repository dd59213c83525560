"""Put each row's whole date into one cell, and repeat the labels that a report prints once."""

import re
from collections import defaultdict
from itertools import pairwise

from demandlab.files.reading.cells.headings import IDENTIFYING, is_fiscal, role_named, unit_named
from demandlab.files.reading.cells.quantities import is_missing, is_number
from demandlab.files.reading.cells.rows import SAMPLE, Row
from demandlab.files.reading.cells.words import is_total, plain, simple
from demandlab.files.reading.layout.columns import mostly, searched_columns, top_text
from demandlab.files.reading.periods.dates import (
    CLOCK,
    PART_MARKERS,
    counted,
    is_date,
    is_year,
    part_of_year,
)

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
BARE = re.compile(r"0?\d\d?(\.0)?")
UNIT_OF_CYCLE = {4: "quarter", 12: "month", 13: "period", 52: "week", 53: "week"}


def filled_down(rows: list[Row]) -> list[Row]:
    """A pivot table names a product or a date only in the first of its rows."""
    for column in range(3):
        if not _is_outline(rows[: 10 * SAMPLE], column):
            continue
        label, filled = "", []
        for row in rows:
            if row.at(column):
                named = any(row.cells[column + 1 :]) and not is_total(row.at(column))
                label = row.at(column) if named else ""
            carried = label and not row.at(column) and _is_item(row, column)
            filled.append(row.replaced({column: label}) if carried else row)
        rows = filled
    return rows


def with_whole_dates(rows: list[Row]) -> list[Row]:
    sample = rows[:SAMPLE]
    for column in searched_columns(sample):
        heading = top_text(sample, column)
        if unit_named(heading) == "year" or role_named(heading) == "product":
            continue
        if mostly(lambda cell: is_date(cell) and not is_year(cell), sample, column):
            return _with_clock(rows, column)
    return _with_years_joined(rows)


def parts_in(cells: list[str], heading: str) -> list[str | None]:
    """Each cell's month, quarter, period or week, in a form that needs only a year before it."""
    cells = [simple(cell) for cell in cells]
    numbers = sorted({int(float(cell)) for cell in set(cells) if BARE.fullmatch(cell)})
    unit = unit_named(heading)
    if unit == "period":
        unit = "week" if max(numbers, default=0) > 13 else unit
    elif unit not in PART_MARKERS and numbers == list(range(1, len(numbers) + 1)):
        unit = UNIT_OF_CYCLE.get(len(numbers))

    def part(cell: str) -> str | None:
        if unit in PART_MARKERS and BARE.fullmatch(cell):
            return f"{PART_MARKERS[unit]}{int(float(cell))}"
        found = part_of_year(cell)
        if found and found[0] == "month" and not re.search(r"\d", cell):
            return MONTHS[found[1] - 1]  # in a fiscal year, January need not be month 1
        return f"{PART_MARKERS[found[0]]}{found[1]}" if found else None

    parts = {cell: part(cell) for cell in set(cells)}
    return [parts[cell] for cell in cells]


def year_in(cell: str, heading: str) -> str | None:
    """The cell as the year of a label. Under "Year", 24 is 2024, and 1 is the first year."""
    cell = simple(cell)
    fiscal = "FY" * (is_fiscal(heading) and cell.isdecimal())
    if is_year(cell):
        return fiscal + cell.removesuffix(".0")
    number = counted(cell)
    if number is None or number > 99 or unit_named(heading if cell.isdecimal() else cell) != "year":
        return None
    return f"Y{number}" if number < 15 else f"{fiscal}{2000 + number - 100 * (number > 50)}"


def _is_outline(rows: list[Row], column: int) -> bool:
    items = [row.at(column) for row in rows if _is_item(row, column) and _has_number(row, column)]
    labels = [cell for cell in items if cell]
    if not labels or not items[0] or 3 * len(labels) > 2 * len(items):
        return False
    coded = role_named(top_text(rows, column)) in IDENTIFYING
    if not coded and any(is_number(cell) or is_missing(cell) for cell in labels):
        return False
    return all(earlier != later for earlier, later in pairwise(labels))


def _is_item(row: Row, column: int) -> bool:
    inner = row.cells[column + 1 : column + 4]
    return any(not is_number(c) and not is_missing(c) and not is_total(c) for c in inner)


def _has_number(row: Row, column: int) -> bool:
    return any(map(is_number, row.cells[column + 1 :]))


def _with_years_joined(rows: list[Row]) -> list[Row]:
    """Join columns of years, months and days. A year may stand only where it changes, even in
    the months' own column, as in a pivot table."""
    sample = rows[:SAMPLE]
    columns = searched_columns(sample)
    headed = {
        unit: (column, cell)
        for row in sample[:20]
        for column in columns
        if (unit := unit_named(cell := row.at(column))) and not re.search(r"\d", cell)
    }
    unnamed = (c for c in columns if role_named(top_text(sample, c)) not in IDENTIFYING)
    named = next((column for column in unnamed if mostly(part_of_year, sample, column)), None)
    numbered = next((headed[unit] for unit in ("month", "week", "quarter") if unit in headed), None)
    found = numbered or (headed.get("period") if named is None else (named, ""))
    if found is None:
        return rows
    part, heading = found
    year, year_heading = headed.get("year") or (_unheaded_years(sample, part), "")
    if year is None:
        return rows
    labels = parts_in([row.at(part) for row in rows], heading)
    years = {cell: year_in(cell, year_heading) for cell in {row.at(year) for row in rows}}
    if not numbered and year != part and _runs_on(rows, year, part):
        return rows
    day = headed["day"][0] if "day" in headed else None
    spare = {column: "" for column, _ in headed.values()} | {year: ""}
    joined, current = [], None
    for row, label in zip(rows, labels, strict=True):
        if years[row.at(year)]:
            current = years[row.at(year)]
        elif year != part and re.search(r"\d", row.at(year)):
            current = None
        if label and current:
            month = label if label in MONTHS else label[1:]
            date = (
                f"{current} {label}" if day is None else f"{current}-{month}-{counted(row.at(day))}"
            )
            joined.append(row.replaced(spare | {part: date}))
        elif not (years[row.at(year)] and (year == part or not row.at(part))):
            joined.append(row)
    return joined


def _runs_on(rows: list[Row], year: int, part: int) -> bool:
    """Periods numbered through the years, or within one calendar year, need no year."""
    numbers = defaultdict(list)
    for label, number in {(row.at(year), row.at(part)) for row in rows}:
        if label and counted(label) != 0 and re.fullmatch(r"(?i:p\D*)?\d+", number):
            numbers[label].append(counted(number) or 0)
    runs = [numbers[label] for label in sorted(numbers)]
    plain = bool(runs) and all(map(is_number, numbers))
    return plain and all(max(earlier) < min(later) for earlier, later in pairwise(runs))


def _unheaded_years(rows: list[Row], part: int) -> int | None:
    def holds_years(column: int) -> bool:
        cells = [c for row in rows if is_number(c := row.at(column)) or year_in(c, "")]
        years = all(year_in(cell, "") for cell in cells)
        return bool(cells) and years and len(set(cells)) <= len(rows) / 2

    columns = searched_columns(rows)
    others = sum(mostly(is_number, rows, column) for column in columns)
    year = next(filter(holds_years, columns), None)
    return year if year is not None and (year <= part or others > 1) else None


def _with_clock(rows: list[Row], date: int) -> list[Row]:
    """Join a column of times to the dates beside it."""
    if not mostly(lambda cell: CLOCK.fullmatch(plain(cell)), rows[:SAMPLE], date + 1):
        return rows
    return [
        row.replaced(
            {date: " ".join(map(simple, row.cells[date : date + 2])).strip(), date + 1: ""}
        )
        if is_date(row.at(date))
        else row
        for row in rows
    ]
