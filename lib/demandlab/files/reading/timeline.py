"""From a column of labels to an index: one reading of the dates, and the length of a period."""

from collections import Counter

import numpy as np
import pandas as pd

from demandlab.files.reading import calendars
from demandlab.files.reading.dates import Readings, Stamp, counted, part_of_year, readings
from demandlab.files.reading.headings import IDENTIFYING, is_fiscal, role_named, unit_named
from demandlab.files.reading.labels import respelled
from demandlab.files.reading.options import DATE_ORDERS, Options, spelled
from demandlab.files.reading.rows import Place
from demandlab.files.reading.spacing import coverage, natural_index
from demandlab.files.reading.table import Table
from demandlab.methods.errors import InputError

CYCLES = {"month": 12, "quarter": 4}


def read_periods(table: Table, options: Options, notes: list[str]) -> pd.Index:
    """An index in the order of the rows, which may yet have gaps and repeats."""
    if table.period is None:
        return pd.RangeIndex(1, len(table) + 1)
    heading = table.names[table.period]
    codes, distinct = pd.factorize(table.cells[table.period])
    cells, first = distinct.tolist(), np.unique(codes, return_index=True)[1]

    def place(at: int) -> str:
        return table.place(first[at])

    found = [readings(label, unit_named(heading)) for label in respelled(cells, heading)]
    if not all(found):
        return _numbered(cells, place, found, codes, _owners(table))
    choices = _complete_readings(found, cells, place, options.date_order)
    stamps = choices[_settled(choices, cells, place)]
    unit, kind = _one_unit(stamps, cells, place), stamps[0].year_kind
    if kind == "counted":
        notes.append("The years are only counted, so year 1 is shown as 2001.")
    fiscal = kind in ("fiscal", "span") or options.fiscal_start is not None
    numbered_month = unit == "month" and is_fiscal(heading) and cells[0][-2:].isdecimal()
    if unit == "period" or (unit == "quarter" and fiscal) or (numbered_month and not kind):
        return calendars.fiscal_periods(stamps, options, notes)[codes]
    if unit == "week":
        return calendars.numbered_weeks(stamps, options, notes)[codes]
    if unit == "year" and kind == "span":
        notes.append("Named each fiscal year by the year in which it ends.")
    if stamps[0].unit == "month":
        _require_years(stamps, cells[0], place)
        runs = calendars.month_runs(stamps, codes, _owners(table))
        if (months := calendars.fiscal_months(stamps, runs, options, notes)) is not None:
            return months[codes]
    index = _index(stamps, unit)
    if isinstance(index, pd.DatetimeIndex):
        months = calendars.retail_months(index, heading, notes)
        index = index if months is None else months
    return index[codes]


def _owners(table: Table) -> np.ndarray:
    """A number for each row's product, as far as the headings show it."""
    if table.across:
        return table.groups(table.other_columns(*table.numeric))
    return table.groups(
        [c for c, name in enumerate(table.names) if role_named(name) in IDENTIFYING[1:]]
    )


def _numbered(
    cells: list[str], place: Place, found: list[Readings], codes: np.ndarray, owners: np.ndarray
) -> pd.Index:
    """Periods without a year. Months and quarters count on through the turn of each year."""
    parts = [part for cell in cells if (part := part_of_year(cell))]
    units = {unit for unit, _ in parts}
    if len(parts) == len(cells) and len(units) == 1 and (cycle := CYCLES.get(units.pop())):
        numbers = np.array([number for _, number in parts])[codes]
        steps = pd.Series(numbers).groupby(owners).diff().fillna(pd.Series(numbers - numbers[0]))
        direction = -1 if (steps % cycle == cycle - 1).sum() > (steps % cycle == 1).sum() else 1
        positions = direction * (direction * steps % cycle).groupby(owners).cumsum().astype(int)
        return pd.Index(positions - positions.min() + 1)
    counts = [counted(cell) for cell in cells]
    if None not in counts:
        return pd.Index(counts)[codes]
    mostly_dates = 2 * sum(map(bool, found)) > len(found)
    odd = [not date for date in found] if mostly_dates else [n is None for n in counts]
    at = odd.index(True)
    raise InputError(
        f"{cells[at]!r} in {place(at)} cannot be read as a date. Correct it, or "
        f"pass {spelled('date_column', 'none')} to number the rows as they stand."
    )


def _complete_readings(
    found: list[Readings], cells: list[str], place: Place, order: str | None
) -> dict[str, list[Stamp]]:
    """The distinct readings that suit every cell."""
    complete: dict[str, list[Stamp]] = {}
    misfits = {}
    for name in [order] if order else DATE_ORDERS:
        at = next((at for at, reading in enumerate(found) if name not in reading), None)
        if at is not None:
            misfits[name] = f"{cells[at]!r} in {place(at)}"
        elif (stamps := [reading[name] for reading in found]) not in complete.values():
            complete[name] = stamps
    if complete:
        return complete
    if order:
        raise InputError(
            f"{misfits[order]} does not suit {spelled('date_order', order)}. "
            "Correct the date or the option."
        )
    raise InputError(
        f"{misfits['dmy']} cannot have the day first, and {misfits['mdy']} cannot have the month "
        "first. Write all the dates in one order."
    )


def _one_unit(stamps: list[Stamp], cells: list[str], place: Place) -> str:
    units = Counter(stamp.unit for stamp in stamps)
    if set(units) == {"month", "day"} and all(stamp.start.day == 1 for stamp in stamps):
        return "month"  # a spreadsheet turned some of the months into dates
    usual = max(sorted(units), key=units.__getitem__)
    if len(units) > 1:
        at = next(at for at, stamp in enumerate(stamps) if stamp.unit != usual)
        raise InputError(
            f"{cells[at]!r} in {place(at)} is a {stamps[at].unit}, but most rows are {usual}s. "
            "Correct it, or delete the row if it is a subtotal."
        )
    return usual


def _index(stamps: list[Stamp], unit: str) -> pd.Index:
    return natural_index(pd.DatetimeIndex([stamp.start for stamp in stamps]), unit)


def _settled(options: dict[str, list[Stamp]], cells: list[str], place: Place) -> str:
    """The only reading that makes a series; a wrong one scatters the dates over many gaps."""
    if len(options) == 1:
        return next(iter(options))
    indexes = {name: _index(one, _one_unit(one, cells, place)) for name, one in options.items()}
    filled = {name: coverage(index) for name, index in indexes.items()}
    best = max(filled.values())
    rivals = [name for name, share in filled.items() if share > best / 2 or best <= 0.5]
    if best == 1:
        rivals = [name for name in rivals if filled[name] > 0.75]
    if len(rivals) == 1:
        return rivals[0]
    at = next(at for at in range(len(cells)) if len({options[name][at] for name in rivals}) > 1)
    starts = {name: options[name][at].start for name in rivals}
    meanings = ", or ".join(
        f"{spelled('date_order', name)} if it means {start.day} {start:%B %Y}"
        for name, start in starts.items()
    )
    raise InputError(f"{cells[at]!r} in {place(at)} is ambiguous. Pass {meanings}.")


def _require_years(stamps: list[Stamp], first: str, place: Place) -> None:
    """Refuse days that only look like months, such as 14-Jan."""
    months = np.unique([12 * stamp.start.year + stamp.start.month for stamp in stamps])
    if stamps[0].year_kind == "short" and len(months) > 1 and np.median(np.diff(months)) > 6:
        raise InputError(
            f"{first!r} in {place(0)} seems to be a day without a year. Add the years, or pass "
            f"{spelled('date_column', 'none')} to number the rows as they stand."
        )
