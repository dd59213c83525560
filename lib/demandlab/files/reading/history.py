"""From records to a history: a row for each period, oldest first, and a column for each product."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from demandlab.files.reading.mending import lists_only_sales, without_empty_ends, without_gaps
from demandlab.files.reading.options import Options, spelled
from demandlab.files.reading.records import Records
from demandlab.files.reading.repeats import unasked_repeats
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
    periods, calendar, known = records.periods, records.calendar, ~np.isnan(records.values)
    if not options.catalogue and not records.table.across and not periods.is_monotonic_increasing:
        notes.append("Sorted the rows so that the oldest period comes first.")
    spoilt = records.spoilt | unasked_repeats(records, options)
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
    if options.only and (later := calendar.drop(parts, errors="ignore"))[-1] > frame.index[-1]:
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
            f"The file seems to list only what was sold, so {unsold.sum():,} missing value(s) "
            "after a product's first sale were taken as zero."
        )
    return frame.mask(unsold, 0.0)


def _note_missing_days(records: Records, calendar: pd.Index, sparse: bool) -> None:
    """A total would hide them."""
    known = records.periods[~np.isnan(records.values)] if len(records.names) == 1 else calendar
    if not sparse and 0.5 < coverage(known) < 1:
        records.table.notes.append("Some dates have no figure. The totals count them as zero.")
