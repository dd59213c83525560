"""The table that a file holds, with a row for each period of each product, whatever its layout."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from demandlab.files.reading.cells.rows import Row


@dataclass(frozen=True)
class Table:
    """`cells[column]` is a column's text, and `lines` says where in the file each row stands.

    If the periods ran across the file, `file_columns` says in which column each row stood,
    and `picked` which line was asked for by name.
    `aliases` are other rows of headings, and `strays` the rows that have no period.
    """

    names: list[str]
    cells: np.ndarray
    lines: np.ndarray
    line_word: str
    period: int | None
    numeric: list[int]
    notes: list[str]
    aliases: list[dict[int, str]] = field(default_factory=list)
    strays: list[Row] = field(default_factory=list)
    file_columns: np.ndarray | None = None
    picked: int | None = None

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def across(self) -> bool:
        return self.file_columns is not None

    def place(self, at: int) -> str:
        column = "" if self.file_columns is None else f", column {self.file_columns[at] + 1}"
        return f"{self.line_word} {self.lines[at]}{column}"

    def where(self, kept: np.ndarray) -> "Table":
        if kept.all():
            return self
        columns = None if self.file_columns is None else self.file_columns[kept]
        return replace(
            self, cells=self.cells[:, kept], lines=self.lines[kept], file_columns=columns
        )

    def other_columns(self, *used: int) -> list[int]:
        """The columns beside the periods and those `used`, unless they are empty."""
        left_out = {self.period, *used}
        return [c for c, cells in enumerate(self.cells) if c not in left_out and cells.any()]

    def groups(self, columns: list[int], within: np.ndarray | None = None) -> np.ndarray:
        """A number for each row, from 0, which rows share if they agree in the columns."""
        codes = np.zeros(len(self), int) if within is None else within
        for column in columns:
            own, distinct = pd.factorize(self.cells[column])
            codes = pd.factorize(codes * len(distinct) + own)[0]
        return codes

    def handle(self, column: int) -> str | int:
        """What an option should call the column."""
        name = self.names[column]
        return name if name and self.names.count(name) == 1 else column + 1


def left_out(rows: list[Row], most: int = 3) -> list[str]:
    notes = [f"Left out {r.place}: {' '.join(filter(None, r.cells))[:60]}" for r in rows[:most]]
    return notes + [f"Left out {len(rows) - most:,} more such rows."] * (len(rows) > most)
