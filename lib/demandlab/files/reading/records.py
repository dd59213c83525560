"""From a table to records: the period, product and quantity of every figure that was asked for."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from demandlab.files.reading.down import stray_faults
from demandlab.files.reading.headings import role_named
from demandlab.files.reading.options import Options, sampled
from demandlab.files.reading.products import (
    NAMELESS,
    distinct_names,
    product_columns,
    product_names,
)
from demandlab.files.reading.quantities import is_missing, read_numbers
from demandlab.files.reading.roles import demand_column, measured_columns
from demandlab.files.reading.rows import each
from demandlab.files.reading.selection import (
    asked_for,
    itemised,
    total_labels,
    without_longer_periods,
)
from demandlab.files.reading.spacing import coverage, natural_index
from demandlab.files.reading.table import Table
from demandlab.files.reading.timeline import read_periods
from demandlab.files.reading.totals import in_range
from demandlab.methods.errors import InputError
from demandlab.methods.periods import period_name

FEWEST_FOR_OWN_STEP = 6


@dataclass(frozen=True)
class Records:
    """Record `at` comes from row `at % len(table)`, and `products[at]` is a position in `names`.

    `calendar` holds the periods for which the file has figures, whichever product they are for.
    `remarks` says what is wrong with a product, and `spoilt` which records that concerns.
    """

    table: Table
    measured: list[int]
    periods: pd.Index
    products: np.ndarray
    values: np.ndarray
    names: list[str]
    calendar: pd.Index
    remarks: dict[str, str]
    spoilt: np.ndarray

    def place(self, at: int) -> str:
        return self.table.place(at % len(self.table))


def read_records(table: Table, options: Options) -> Records:
    table, periods, measured, calendar = _chosen_rows(without_longer_periods(table), options)
    keys = []
    if options.catalogue:
        keys = product_columns(table, pd.factorize(periods)[0], measured, options)
        measured = [column for column in measured if column not in keys]
    columns = _demand_columns(table, measured, keys, options)
    if keys:
        products, names = product_names(table, keys)
        table.notes.append(f"Named the products by {sampled([_heading(table, c) for c in keys])}.")
    else:
        names = [_heading(table, c) if len(columns) > 1 else _name(table, c) for c in columns]
        names = distinct_names(names) or ["rows"]
        products = np.repeat(np.arange(len(names)), len(table))
        periods = periods[np.tile(np.arange(len(table)), len(names))]

    def place(at: int) -> str:
        return table.place(at % len(table))

    values, faults = np.ones(len(table)), {}
    if columns:
        cells = table.cells[columns].ravel()
        values, faults = read_numbers(cells, products, place, options.decimal, table.notes)
    else:
        table.notes.append("Counted the rows of each period.")
    remarks = _stray_remarks(table, columns, keys, names)
    if faults and len(names) == 1:
        raise InputError(faults[min(faults)])
    for at in sorted(faults):
        remarks.setdefault(names[products[at]], faults[at])
    spoilt = np.isin(np.arange(len(values)), list(faults))
    if table.period is None and len(names) == 1:
        _require_no_total(values, place(-1))
    return Records(table, measured, periods, products, values, names, calendar, remarks, spoilt)


def _chosen_rows(table: Table, options: Options) -> tuple[Table, pd.Index, list[int], pd.Index]:
    """The rows to use, their periods, the columns that are not identifiers, and the calendar."""
    notes: list[str] = []
    try:
        periods = read_periods(table, options, notes)
    except InputError:
        if not options.only:
            raise
        # The fault may lie in another product's rows.
        table, notes = table.where(asked_for(table, options, table.numeric[-1:])), []
        periods = read_periods(table, options, notes)
    measured = measured_columns(table, pd.factorize(periods)[0])
    chosen, timely = asked_for(table, options, measured), in_range(periods, options)
    if not (chosen & timely).any():
        known = periods[chosen].sort_values()
        raise InputError(
            f"Nothing lies in the range of dates. The rows run from {period_name(known, 0)} to "
            f"{period_name(known, len(known) - 1)}."
        )
    labels = table.other_columns(*measured)
    kept = timely & itemised(table, chosen, labels)
    table, periods, chosen = table.where(kept), periods[kept], chosen[kept]
    if not timely.all() and isinstance(periods, pd.DatetimeIndex):
        periods = natural_index(periods, "day")  # a stray date may have hidden the step
    filled = ~each(is_missing, table.cells[measured[0]]) if len(measured) == 1 else True
    calendar = periods[np.broadcast_to(filled, len(periods))].unique()
    table, periods = table.where(chosen), periods[chosen]
    if table.period is None:
        periods = calendar = pd.RangeIndex(len(table)) + (periods[0] if chosen.all() else 1)
    elif not chosen.all() and not options.count_rows:
        with suppress(InputError):  # a product may be weekly where the others are daily
            own = read_periods(table, options, [])
            regular = own.nunique() >= FEWEST_FOR_OWN_STEP and coverage(own) == 1
            if regular and (own.dtype != periods.dtype or not _is_run_of(own, calendar)):
                periods, calendar = own, own.unique()
    table.notes.extend(notes)
    return table, periods, measured, calendar


def _is_run_of(periods: pd.Index, calendar: pd.Index) -> bool:
    return calendar[(calendar >= periods.min()) & (calendar <= periods.max())].isin(periods).all()


def _demand_columns(
    table: Table, measured: list[int], keys: list[int], options: Options
) -> list[int]:
    """One column, none if rows are counted, or one for each product."""
    if options.count_rows:
        if table.across or table.period is None:
            raise InputError("Rows can be counted only if each has a date. Leave that option out.")
        return []
    if not options.catalogue or keys or options.column is not None or len(measured) < 2:
        return [demand_column(table, measured, options)]
    sums = total_labels([table.names[column] for column in measured])
    prices = [c for c in measured if role_named(table.names[c]) == "price" and _is_short(table, c)]
    unused = {*prices, *(column for column in measured if table.names[column] in sums)}
    unused |= set(table.other_columns(*measured))
    if unused.issuperset(measured):
        return [demand_column(table, measured, options)]
    if unused:
        table.notes.append(
            f"Left out the column(s) {sampled([_heading(table, c) for c in sorted(unused)])}."
        )
    headed = {column for column, name in enumerate(table.names) if name and column > min(measured)}
    return sorted((set(measured) | headed) - unused - {table.period})


def _is_short(table: Table, column: int) -> bool:
    return table.names[column].lower() in ("price", "unit price", "promo", "promotion", "holiday")


def _heading(table: Table, column: int) -> str:
    return table.names[column] or f"column {column + 1}"


def _name(table: Table, column: int) -> str:
    """A series that had a row of its own is called after that row."""
    if table.across and table.names[column] == "demand" and len(set(table.lines)) == 1:
        return next(filter(None, table.cells[: table.period, 0]), "demand")
    return table.names[column] or "demand"


def _stray_remarks(
    table: Table, columns: list[int], keys: list[int], names: list[str]
) -> dict[str, str]:
    """A figure without a date stops the reading, unless it concerns only one of many products."""
    remarks, known = {}, set(names if keys and len(names) > 1 else ())
    for row, fault in stray_faults(table, columns):
        name = " / ".join(row.at(column) or NAMELESS for column in keys)
        if name not in known:
            raise InputError(fault)
        remarks[name] = f"A row was left out. {fault}"
    return remarks


def _require_no_total(values: np.ndarray, place: str) -> None:
    *others, last = np.nan_to_num(values)
    if np.count_nonzero(others) > 5 and np.isclose(last, sum(others), rtol=1e-4):
        raise InputError(
            f"The last value, in {place}, is the sum of all the others. Delete it if it is a "
            "total, or number the rows in a column before it if it is demand."
        )
