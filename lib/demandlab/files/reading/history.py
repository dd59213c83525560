"""From records to a history: a row for each period, oldest first, and a column for each product."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from demandlab.files.reading.mending import lists_only_sales, without_empty_ends, without_gaps
from demandlab.files.reading.options import Options, sampled, several, spelled
from demandlab.files.reading.products import product_columns
from demandlab.files.reading.records import Records
from demandlab.files.reading.roles import ALL_OF_THEM, likeliest_demand
from demandlab.files.reading.spacing import coverage, full_index
from demandlab.files.reading.totals import longer_periods, part_periods
from demandlab.files.reading.unfinished import unfinished_warning
from demandlab.methods.errors import InputError
from demandlab.methods.periods import period_name

MAX_VALUES = 30_000_000


class History(NamedTuple):
    """`notes` concern the file, and `remarks` one product each. `warning` is among the notes."""

    frame: pd.DataFrame
    notes: list[str]
    remarks: dict[str, str]
    warning: str | None


def assembled(records: Records, options: Options) -> History:
    notes, remarks = records.table.notes, records.remarks
    periods, calendar, known = records.periods, records.calendar, ~np.isnan(records.values)
    if not options.catalogue and not records.table.across and not periods.is_monotonic_increasing:
        notes.append("Sorted the rows so that the oldest period comes first.")
    spoilt = records.spoilt | _repeats(records, options)
    calendar = calendar.union(periods[known].unique()).sort_values()
    sparse = known.any() and lists_only_sales(
        records.products[known],
        calendar.get_indexer(periods[known]),
        records.values[known],
        options,
    )
    parts = []
    if options.per:
        periods = longer_periods(periods, options, notes)
        _note_missing_days(records, calendar, sparse)
        parts = part_periods(calendar, options, notes) if known.any() else []
        calendar = longer_periods(calendar, options, []).unique() if known.any() else calendar
    frame = _totals(periods, records, calendar if sparse else periods)
    if sparse and options.fill_gaps != "interpolate":
        frame = _with_zeros(frame, calendar, notes)
    rows = frame.index.get_indexer(periods[spoilt])
    if len(rows):
        values = frame.to_numpy(copy=True)
        values[rows, records.products[spoilt]] = np.nan
        frame = pd.DataFrame(values, frame.index, frame.columns)
    if parts and len(frame := frame.drop(parts, errors="ignore")) == 0:
        raise InputError(f"The dates cover no whole {options.per}. Total by a shorter period.")
    frame = without_empty_ends(frame, notes)
    frame = without_gaps(frame.reindex(_every_period(frame, options)), options, notes, remarks)
    if (
        options.only is not None
        and (later := calendar.drop(parts, errors="ignore"))[-1] > frame.index[-1]
    ):
        notes.append(
            f"These rows end early: the file goes on to {period_name(later, len(later) - 1)}."
        )
    warning = unfinished_warning(frame)
    return History(
        frame.rename_axis("period"), [*notes, *filter(None, [warning])], remarks, warning
    )


def _every_period(frame: pd.DataFrame, options: Options) -> pd.Index:
    index = frame.index
    if options.per == "week":
        index = pd.date_range(index[0], index[-1], freq="7D", unit=index.unit)
    elif options.per == "day" and coverage(index) < 1:
        index = index.union(index[:1] + pd.Timedelta(days=1))
    full = full_index(index)
    _require_modest(len(full), frame.shape[1])
    return full


def _require_modest(periods: int, products: int) -> None:
    if periods * products > MAX_VALUES:
        raise InputError(
            f"{periods:,} periods of {products:,} products are over the limit of {MAX_VALUES:,} "
            f"values. Correct a mistyped date, or total the demand with {spelled('per', 'month')}."
        )


def _totals(periods: pd.Index, records: Records, calendar: pd.Index) -> pd.DataFrame:
    index = periods.unique().union(calendar[calendar >= periods.min()].unique()).sort_values()
    shape, known = (len(index), len(records.names)), ~np.isnan(records.values)
    _require_modest(*shape)
    cells = (index.get_indexer(periods) * shape[1] + records.products)[known]
    totals = np.bincount(cells, records.values[known], shape[0] * shape[1]).astype(float)
    totals[np.bincount(cells, minlength=len(totals)) == 0] = np.nan
    return pd.DataFrame(totals.reshape(shape), index, records.names)


def _with_zeros(frame: pd.DataFrame, calendar: pd.Index, notes: list[str]) -> pd.DataFrame:
    """Once a product has begun, a period with sales of others alone is one in which it sold none."""
    known = frame.notna().to_numpy()
    unsold = np.maximum.accumulate(known) & ~known & frame.index.isin(calendar)[:, None]
    if unsold.any():
        notes.append(
            f"The file seems to list only what was sold, so {unsold.sum():,} missing value(s) after "
            "a product's first sale were taken as zero."
        )
    return frame.mask(unsold, 0.0)


def _note_missing_days(records: Records, calendar: pd.Index, sparse: bool) -> None:
    """A total would hide them."""
    empty = np.isnan(records.values) & (len(records.names) == 1)
    if not sparse and (empty.any() or 0.5 < coverage(calendar) < 1):
        records.table.notes.append("Some dates have no figure. The totals count them as zero.")


def _repeats(records: Records, options: Options) -> np.ndarray:
    """The records that repeat a product's period unasked. A few such products spoil only those."""
    table, known = records.table, np.flatnonzero(~np.isnan(records.values))
    codes = pd.factorize(records.periods)[0]
    keys = pd.Index((codes * len(records.names) + records.products)[known])
    again = known[keys.duplicated()]
    spoilt = np.zeros(len(codes), bool)
    if not len(again) or options.count_rows:
        return spoilt
    if options.add_repeats or options.per:
        count = records.periods[again].nunique()
        over = "" if options.catalogue else _differences(records, options)[0]
        table.notes.append(f"Added up the rows of {count:,} repeated period(s).{over}")
        return spoilt
    first = dict(zip(keys[::-1], known[::-1], strict=True))
    products, firsts = np.unique(records.products[again], return_index=True)
    for product, at in zip(products, again[firsts], strict=True):
        other = first[codes[at] * len(records.names) + product]
        same = (table.cells[:, at % len(table)] == table.cells[:, other % len(table)]).all()
        problem = (
            f"There is more than one value for {period_name(records.periods[[at]], 0)} "
            f"({records.place(other)} and {records.place(at)}). "
            f"Delete one{' if it is a copy' * bool(same)}, or pass "
            f"{spelled('add_repeats', True)} to add them up."
        )
        if not options.catalogue:
            raise InputError(_choose_one(records, options, problem))
        if len(products) == len(records.names) or len(products) > max(1, len(records.names) / 10):
            raise InputError(f"Product {records.names[product]!r}: {problem}")
        records.remarks.setdefault(records.names[product], problem)
    spoilt[again] = True
    return spoilt


def _choose_one(records: Records, options: Options, problem: str) -> str:
    differences, conditions = _differences(records, options)
    if not conditions:
        return problem
    earlier = [str(condition) for condition in several(options.only)]
    choice = f"Choose one, as in {spelled('only', earlier + conditions)}. {ALL_OF_THEM}"
    if records.table.across:
        return f"It has a row for each of several series.{differences} {choice}"
    return f"{problem}{differences} {choice}"


def _differences(records: Records, options: Options) -> tuple[str, list[str]]:
    """How the rows of one period differ, and the conditions that would pick one series."""
    table = records.table
    columns = product_columns(table, pd.factorize(records.periods)[0], records.measured, options)
    values = {column: pd.unique(table.cells[column]).tolist() for column in columns}
    values = {column: found for column, found in values.items() if len(found) > 1}
    if not values:
        return "", []
    lists = [
        f"{table.names[c] or f'column {c + 1}'} ({sampled(found)})" for c, found in values.items()
    ]
    groups = table.groups(list(values))
    common = np.flatnonzero(np.bincount(groups)[groups] == np.bincount(groups).max())
    labels = {int(at): table.cells[max(values), at] for at in common[:5000]}
    at = likeliest_demand(labels)
    conditions = [f"{table.handle(column)}={table.cells[column, at]}" for column in values]
    return f" The rows differ in {' and '.join(lists)}.", conditions
