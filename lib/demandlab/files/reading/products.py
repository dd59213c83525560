"""Which columns tell one product from another, and what each product is called."""

import numpy as np
import pandas as pd

from demandlab.files.reading.dates import CLOCK, is_date
from demandlab.files.reading.headings import is_code, role_named, unit_named
from demandlab.files.reading.options import Options, listed, pick, several, spelled
from demandlab.files.reading.table import Table
from demandlab.methods.errors import InputError

NAMELESS = "(blank)"


def product_columns(
    table: Table, periods: np.ndarray, measured: list[int], options: Options
) -> list[int]:
    """Empty if the rows are all for one product, or if each product has a column."""
    if options.product:
        names = {column: table.names[column] for column in table.other_columns()}
        return [pick(wanted, names, "product") for wanted in several(options.product)]
    others = table.other_columns(*measured)
    counts = {column: len(pd.unique(table.cells[column])) for column in others}
    roles = {column: role_named(table.names[column]) for column in others}
    named = sorted(
        (column for column in others if roles[column] == "product"),
        key=lambda c: ((table.cells[c] == "").mean() > 0.05, not is_code(table.names[c])),
    )
    labels = [
        column
        for column in others
        if column not in named and counts[column] > 1 and _may_name(table, column, counts[column])
    ]
    labels.sort(
        key=lambda c: (roles[c] == "document", roles[c] != "code", -counts[c] * (not table.across))
    )
    chosen, groups = named[:1], table.groups(named[:1], periods)
    if not chosen and not table.across and groups.max() + 1 > 0.9 * len(table):
        return []
    for column in [*named[1:], *labels]:
        finer = table.groups([column], groups)
        if finer.max() > groups.max():
            chosen, groups = [*chosen, column], finer
    for column in reversed(chosen[1:] if named else chosen):
        rest = [other for other in chosen if other != column]
        if table.groups(rest, periods).max() == groups.max():
            chosen = rest
    has_receipts = any(roles[c] == "document" and counts[c] > periods.max() for c in others)
    is_log = groups.max() + 1 < 0.9 * len(table) or (named and has_receipts) or options.count_rows
    if table.across or not is_log:
        return sorted(chosen) or (others[:1] if table.across else [])
    if named or len(labels) < 2:
        return named[:1] or labels
    if not options.catalogue:
        return labels[:1]
    raise InputError(
        f"Several columns could name the products: {listed({c: table.names[c] for c in labels})}. "
        f"Choose one, as in {spelled('product', table.handle(labels[0]))}."
    )


def product_names(table: Table, columns: list[int]) -> tuple[np.ndarray, list[str]]:
    """A number for each row's product, and the products' names in the order of the file."""
    codes = table.groups(columns)
    first = np.unique(codes, return_index=True)[1]
    names = [
        " / ".join(cell or NAMELESS for cell in key) for key in table.cells[columns][:, first].T
    ]
    return codes, distinct_names(names)


def distinct_names(names: list[str]) -> list[str]:
    seen: dict[str, int] = {}
    for name in names:
        copy = name
        while copy in seen:
            seen[name] += 1
            copy = f"{name} ({seen[name]})"
        seen[copy] = 1
    return list(seen)


def _may_name(table: Table, column: int, count: int) -> bool:
    """Receipts, times and remarks differ from row to row, and a product comes back."""
    name, cell = table.names[column], max(table.cells[column][:50])
    if table.across:
        return True
    timed = unit_named(name) or CLOCK.fullmatch(cell.lower()) or (is_date(cell) and not name)
    return (
        not timed
        and count <= 0.7 * len(table)
        and not (role_named(name) == "document" and count > len(table) / 5 and count > 10)
    )
