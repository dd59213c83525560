"""Rows of tidy text: what every kind of file becomes before its table is looked for."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from demandlab.files.reading.cells.words import INVISIBLE

SAMPLE = 300  # rows that are enough to recognise a separator or a column

Place: TypeAlias = Callable[[int], str]  # where in the file the cell at a position stands


class Typed(str):
    """A workbook's own number, whose point is certainly a decimal point."""


class Row(NamedTuple):
    number: int
    cells: tuple[str, ...]
    unit: str = "line"

    @property
    def place(self) -> str:
        return f"{self.unit} {self.number}"

    def at(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def replaced(self, changes: dict[int, str]) -> "Row":
        columns = range(max(len(self.cells), max(changes) + 1))
        return self._replace(cells=tuple(changes.get(i, self.at(i)) for i in columns))


@lru_cache(maxsize=100_000, typed=True)  # which also lets equal cells share their memory
def tidy(cell: str) -> str:
    """Drop the padding, and the formula in ="007". The rest may be a name, so stays as written."""
    if isinstance(cell, Typed):
        return cell
    cell = cell.strip().strip(INVISIBLE).strip()
    return guarded[1].strip() if (guarded := re.fullmatch(r'="([^"]*)"', cell)) else cell


def tidy_rows(records: Iterable[tuple[int, Iterable[str]]], unit: str) -> list[Row]:
    """Number and tidy the records, leaving out empty ones and ruled lines."""
    rows = (Row(number, tuple(map(tidy, cells)), unit) for number, cells in records)
    return [row for row in rows if any(row.cells) and not all(map(_is_rule, row.cells))]


def columns_of(rows: list[Row]) -> range:
    return range(max((len(row.cells) for row in rows), default=0))


def as_grid(rows: list[Row], width: int) -> np.ndarray:
    """The cells as an array, with a column of the file in each of its rows."""
    grid = np.full((width, len(rows)), "", dtype=object)
    for at, cells in enumerate(zip_longest(*(row.cells[:width] for row in rows), fillvalue="")):
        grid[at] = cells
    return grid


def each(test: Callable[[str], object], cells: np.ndarray, kind: type = bool) -> np.ndarray:
    """`test` of every cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    return np.array([kind(test(cell)) for cell in distinct], object if kind is str else kind)[codes]


def _is_rule(cell: str) -> bool:
    return not cell or (len(cell) > 2 and not cell.strip("-=_+: "))
