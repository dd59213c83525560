"""The first half of the automatic forecast: find out what kind of demand this is."""

from dataclasses import dataclass

import numpy as np

from demandlab.methods.decomposition import centred_moving_average
from demandlab.methods.outliers import without_outliers
from demandlab.methods.patterns import season_test
from demandlab.methods.state import SEASON_ARITHMETIC, normalise

RETURNS = 0.1  # negative demand is taken for returns while it is under this share of the positive
SLOW_ZEROS = 0.25  # a slow mover has at least this share of zeros, and one in its RECENT periods
RECENT = 12
FEWEST_SINCE_LAUNCH = 4
SEASON_SIGNIFICANCE = 0.01
CYCLE_WEIGHT = 0.8  # of each cycle in the indices, against the one after it
OFF_SEASON = 0.05  # an index so small that demand in its periods says nothing of the level


@dataclass(frozen=True)
class Prepared:
    """A history made ready for smoothing."""

    adjusted: np.ndarray  # from the launch on, without outliers or season
    launch: int  # how many leading zeros are left out
    signed: bool  # whether demand below zero is normal
    slow: bool
    outliers: np.ndarray  # their positions
    indices: np.ndarray | None  # the first belongs to the first period of the whole history

    @property
    def seasonal(self) -> str | None:
        if self.indices is None:
            return None
        return "additive" if self.signed else "multiplicative"


def prepare(demand: np.ndarray, season_length: int) -> Prepared:
    signed = bool(-demand[demand < 0].sum() > RETURNS * demand[demand > 0].sum())
    demand = demand if signed else demand.clip(0)
    launch = int((demand != 0).argmax())
    if len(demand) - launch < FEWEST_SINCE_LAUNCH or _is_slow(demand[launch:]):
        launch -= launch % season_length  # the rest may be an off-season
    values = demand[launch:]
    cleaned = without_outliers(values, season_length, signed)
    indices = _indices(cleaned, season_length, signed)
    adjusted = cleaned
    if indices is not None:
        adjusted, in_season = _adjusted(cleaned, indices, signed)
        # A few stray sales may fall in the same season by chance.
        patchy = not signed and _is_slow(cleaned) and (cleaned[in_season] == 0).any()
        if patchy and np.count_nonzero(cleaned) < 2 * season_length:
            indices, adjusted = None, cleaned
    is_new = len(values) < FEWEST_SINCE_LAUNCH < len(demand)
    slow = not signed and (is_new or _is_slow(values if indices is None else adjusted))
    if indices is not None:
        indices = np.roll(indices, launch)
    if slow:  # its zeros and its large sales are all part of its demand
        adjusted = demand if indices is None else _adjusted(demand, indices, signed)[0]
        return Prepared(adjusted, 0, signed, slow, np.array([], dtype=int), indices)
    outliers = launch + np.flatnonzero(cleaned != values)
    return Prepared(adjusted, launch, signed, slow, outliers, indices)


def _is_slow(values: np.ndarray) -> bool:
    zeros = values == 0
    return bool(zeros.sum() >= max(2, SLOW_ZEROS * len(values)) and zeros[-RECENT:].any())


def _indices(values: np.ndarray, season_length: int, signed: bool) -> np.ndarray | None:
    """Seasonal indices by centred moving average, or None if there is no clear season."""
    ratio, chance = season_test(values if signed else np.sqrt(values), season_length)
    if chance >= SEASON_SIGNIFICANCE:
        return None
    average = centred_moving_average(values, season_length)
    time = np.flatnonzero(~np.isnan(average))
    weights = CYCLE_WEIGHT ** ((len(values) - time) / season_length)

    def totals(series: np.ndarray) -> np.ndarray:
        return np.bincount(time % season_length, weights * series[time])

    trust = 1 - 1 / ratio  # the share of the differences between seasons that is not noise
    if signed:
        differences = totals(values - average) / totals(np.ones(len(values)))
        return trust * np.array(normalise(differences, "additive"))
    if not (totals(average).all() and totals(values).any()):
        return None
    # A ratio of totals, unlike a mean of ratios, takes zeros in its stride.
    return np.array(normalise((totals(values) / totals(average)) ** trust, "multiplicative"))


def _adjusted(
    values: np.ndarray, indices: np.ndarray, signed: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The values without their season, bridged over any off-season, and which are in season."""
    _, take_season = SEASON_ARITHMETIC["additive" if signed else "multiplicative"]
    season = np.resize(indices, len(values))
    in_season = np.flatnonzero((season > OFF_SEASON) | signed)
    known = take_season(values[in_season], season[in_season])
    return np.interp(np.arange(len(values)), in_season, known), in_season
