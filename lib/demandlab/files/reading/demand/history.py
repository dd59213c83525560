"""From records to a history: a row for each period, oldest first, and a column for each product."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from demandlab.files.reading.demand.mending import (
    NO_DEMAND,
    lists_only_sales,
    periods_named,
    without_empty_ends,
    without_gaps,
)
from demandlab.files.reading.demand.records import Records
from demandlab.files.reading.demand.repeats import unasked_repeats
from demandlab.files.reading.demand.totals import longer_periods, part_periods
from demandlab.files.reading.demand.unfinished import unfinished_warning
from demandlab.files.reading.options import Options, spelled
from demandlab.files.reading.periods.spacing import coarser, coverage, full_index
from demandlab.methods.errors import InputError
from demandlab.methods.periods import period_name

MAX_VALUES = 30_000_000


class History(NamedTuple):
    """`notes` concern the file, and `remarks` one product each. `warning` is among the notes."""

    frame: pd.DataFrame
    notes: list[str]
    remarks: dict[str, str]
    warning: str | None

    def series(self) -> pd.Series:
        series = self.frame.iloc[:, 0]
        series.attrs["notes"] = self.notes
        return series

    def catalogue(self) -> pd.DataFrame:
        table = self.frame.rename_axis(columns="product")
        table.attrs = {"notes": self.remarks, "file_notes": self.notes}
        return table


def assembled(records: Records, options: Options) -> History:
    notes, remarks = records.table.notes, records.remarks
    periods, calendar = records.periods, records.calendar
    if np.isnan(records.values).all():
        raise InputError(NO_DEMAND)
    if not options.catalogue and not periods.is_monotonic_increasing and not records.table.across:
        notes.append("Sorted the rows so that the oldest period comes first.")
    spoilt = records.spoilt | unasked_repeats(records, options)
    sparse = lists_only_sales(records, options)
    parts = []
    if options.per:
        periods = longer_periods(periods, options, notes)
        if not sparse:
            _note_missing_days(records)
        parts = part_periods(calendar, options, notes)
        calendar = coarser(calendar, options.per).unique().drop(parts, errors="ignore")
        if calendar.empty:
            raise InputError(f"The dates cover no whole {options.per}. Total by a shorter period.")
    frame = _totals(periods, records, calendar if sparse else periods).drop(parts, errors="ignore")
    if sparse and options.fill_gaps != "interpolate":
        frame = _with_zeros(frame, calendar, notes)
    frame = without_empty_ends(frame, notes)
    frame = without_gaps(frame, _every_period(frame, options), options, notes, remarks)
    frame = _emptied(frame, periods[spoilt], records.products[spoilt])
    if not options.catalogue and calendar[-1] > frame.index[-1]:
        last = period_name(calendar, len(calendar) - 1)
        notes.append(f"These rows end early: the file goes on to {last}.")
    if warning := unfinished_warning(frame):
        notes.append(warning)
    return History(frame.rename_axis("period"), notes, remarks, warning)


def _emptied(frame: pd.DataFrame, periods: pd.Index, products: np.ndarray) -> pd.DataFrame:
    """A value that rests on a faulty cell is unknown, and no option fills it."""
    rows, faulty = frame.index.get_indexer(periods), np.zeros(frame.shape, bool)
    faulty[rows[rows >= 0], products[rows >= 0]] = True
    return frame.mask(faulty)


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
    """Once a product has begun, it sold nothing in a period that has only the others' sales."""
    known = frame.notna().to_numpy()
    unsold = np.maximum.accumulate(known) & ~known & frame.index.isin(calendar)[:, None]
    if unsold.any():
        notes.append(
            f"The file seems to list only what was sold, so {unsold.sum():,} missing value(s) "
            "after a product's first sale were taken as zero."
        )
    return frame.mask(unsold, 0.0)


def _note_missing_days(records: Records) -> None:
    """A total would hide them."""
    known = records.periods[~np.isnan(records.values)]
    if 0.5 < coverage(known) < 1:
        every = full_index(known.unique().sort_values())
        gaps = periods_named(every, np.flatnonzero(~every.isin(known)))
        records.table.notes.append(f"There is no value for {gaps}. The totals count that as zero.")
