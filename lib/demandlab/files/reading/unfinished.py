"""Notice a last period that was exported before it was over."""

from datetime import date

import numpy as np
import pandas as pd

from demandlab.files.reading.options import spelled
from demandlab.methods.periods import infer_season_length, period_name

RECENT = 3  # periods whose mean shows what to expect of the next
FEWEST_CHANGES = 3
MARGIN = 0.8  # of the deepest fall before it


def unfinished_warning(frame: pd.DataFrame) -> str | None:
    """Judged on the total of the products that are still sold."""
    index = frame.index
    if len(index) < 2:
        return None
    total = frame.loc[:, frame.iloc[-1].notna()].sum(axis="columns").to_numpy()
    first = _first_open(index, total)
    if first is not None:
        problem = "is unfinished, by today's date"
    elif _has_fallen(total, infer_season_length(index)):
        first = len(index) - 1
        before = total[-1 - RECENT : -1].mean()
        problem = f"looks unfinished: it has {total[-1]:,.10g}, after about {before:,.0f} a period"
    else:
        return None
    return (
        f"{'The last period' if first == len(index) - 1 else 'A late period'}, "
        f"{period_name(index, first)}, {problem}. An incomplete period drags the forecast down. "
        f"To leave it out, pass {spelled('until', just_before(index, first))}."
    )


def just_before(index: pd.Index, position: int) -> str | int:
    """What `until` should be, to keep all that comes before the period at `position`."""
    if isinstance(index, pd.DatetimeIndex):
        if index.is_normalized:
            return f"{index[position] - pd.Timedelta(days=1):%Y-%m-%d}"
        return f"{index[position - 1]:%Y-%m-%d %H:%M}"
    return (
        str(index[position] - 1) if isinstance(index, pd.PeriodIndex) else int(index[position - 1])
    )


def _first_open(index: pd.Index, total: np.ndarray) -> int | None:
    """The period that holds today, unless demand goes on after it, as made-up data may."""
    if not isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return None
    today = pd.Timestamp(date.today())
    ends = index.end_time if isinstance(index, pd.PeriodIndex) else index
    at = int(ends.searchsorted(today))
    return at if 0 < at < len(index) and not total[at + 1 :].any() else None


def _has_fallen(total: np.ndarray, season_length: int) -> bool:
    """Is the last fall far deeper than any before it, even allowing for the season?"""
    expected = pd.Series(total).rolling(RECENT).mean().shift()
    changes = (total / expected.where(expected > 0)).to_numpy()
    if _is_record_low(changes):
        return True
    usual = pd.Series(changes).shift(season_length).where(lambda change: change > 0).to_numpy()
    return season_length > 1 and changes[-1] < 1 and _is_record_low(changes / usual)


def _is_record_low(changes: np.ndarray) -> bool:
    earlier = changes[:-1][np.isfinite(changes[:-1])][-60:]
    if len(earlier) < FEWEST_CHANGES:
        return False
    return bool(changes[-1] < MARGIN * min(earlier.min(), 0.9))
