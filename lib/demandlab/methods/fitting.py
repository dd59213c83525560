"""Least squares: the constants, and optionally the start, with the smallest sum of squares."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from demandlab.methods.descent import Errors, descend
from demandlab.methods.recursion import Number, smooth
from demandlab.methods.state import SEASON_ARITHMETIC, State

PHI_BOUNDS = (0.8, 0.98)
# A seasonal fit can match the past through a level near zero and a vast index, and then explode.
# So any reach of its forecasts beyond this many times the peak demand counts as an error too.
HEADROOM = 3
NEUTRAL = {"beta": 0.0, "gamma": 0.0, "phi": 1.0}
# Where to look first, as shares of the way from each constant's lower bound to its upper one.
GRID = np.array([0.01, 0.05, 0.12, 0.22, 0.35, 0.5, 0.7, 0.9, 0.99])
# A grid misleads while the start is still wrong, so then these six guesses are all followed.
# One has the largest alpha, which best keeps a multiplicative level above zero.
GUESSES = {
    "alpha": [0.02, 0.3, 1.0, 0.3, 0.1, 0.7],
    "beta": [0.02, 0.05, 0.1, 0.05, 0.7, 0.7],
    "gamma": [0.02, 0.05, 0.05, 0.6, 0.05, 0.3],
    "phi": [0.9, 0.5, 0.5, 0.9, 0.1, 0.1],
}


@dataclass(frozen=True)
class Model:
    """Which parts a method has. `constants` holds None for each one that is to be fitted."""

    constants: dict[str, float | None]
    seasonal: str = "additive"
    renormalise: bool = False


def least_squares(
    demand: np.ndarray, model: Model, start: State, bounds: tuple[float, float], fit_start: bool
) -> tuple[dict[str, float], State]:
    """Fit the open constants from `start`; with `fit_start`, move the start as well."""
    free = [name for name, value in model.constants.items() if value is None]
    has_trend = "beta" in model.constants
    multiplicative = model.seasonal == "multiplicative"
    # The unknowns are in units of typical demand, so that the fit does not depend on its scale.
    scale = float(np.abs(demand).mean()) or 1.0
    ceiling = HEADROOM * np.abs(demand).max()
    season_scale = 1.0 if multiplicative else scale
    season_total = len(start.seasons) if multiplicative else 0.0

    def unpack(unknowns: np.ndarray) -> tuple[dict, tuple]:
        constants = model.constants | dict(zip(free, unknowns, strict=False))
        if not fit_start:
            return constants, (start.level, start.trend, start.seasons)
        level, *rest = unknowns[len(free) :]
        trend = rest.pop(0) if has_trend else 0.0
        seasons = [season * season_scale for season in rest]
        if seasons:
            seasons.append(season_total - sum(seasons))
        return constants, (level * scale, trend * scale, seasons)

    def errors(candidates: np.ndarray) -> np.ndarray:
        constants, (level, trend, seasons) = unpack(candidates)
        # NumPy is quickest when every operand is an array of the same length.
        ones = np.ones(candidates.shape[1])
        constants = {name: value * ones for name, value in (NEUTRAL | constants).items()}
        actual = np.outer(demand, ones)
        state = level * ones, trend * ones, [season * ones for season in seasons]
        run = smooth(
            actual, *state, **constants, seasonal=model.seasonal, renormalise=model.renormalise
        )
        sound = np.min([*run.levels, *state[2]], axis=0) > 0 if multiplicative else True
        misses = actual - run.forecasts
        if start.seasons:
            end = run.levels[-1], run.trends[-1], run.final_seasons
            reach = forecast_reach(*end, model.seasonal, constants["phi"])
            misses = np.vstack([misses, np.maximum(reach - ceiling, 0)])
        return misses / np.where(sound, scale, np.nan)

    limits = [PHI_BOUNDS if name == "phi" else bounds for name in free]
    state = [start.level / scale] + [start.trend / scale] * has_trend
    state += [season / season_scale for season in start.seasons[:-1]]
    with np.errstate(all="ignore"):
        if fit_start:
            # With a cycle of indices to move, the last digits of the sum come slowly.
            tolerance = 1e-5 if start.seasons else 1e-6
            best = _from_guesses(errors, dict(zip(free, limits, strict=True)), state, tolerance)
        else:
            best = _from_grid(errors, limits)
    constants, fitted_start = unpack(best)
    return {name: float(value) for name, value in constants.items()}, State(*fitted_start)


def forecast_reach(
    level: Number, trend: Number, seasons: Sequence[Number], seasonal: str, phi: Number
) -> Number:
    """The size of the largest forecast in the next cycle, or half that in the cycle after."""
    put_season, _ = SEASON_ARITHMETIC[seasonal]
    steps = np.cumprod([phi] * 2 * len(seasons), axis=0).cumsum(axis=0)
    first, second = (
        np.abs(put_season(level + cycle * trend, np.array(seasons))).max(axis=0)
        for cycle in np.split(steps, 2)
    )
    return np.maximum(first, second / 2)


def _from_grid(errors: Errors, limits: list[tuple[float, float]]) -> np.ndarray:
    axes = [low + (high - low) * GRID for low, high in limits]
    grid = np.array([axis.ravel() for axis in np.meshgrid(*axes)])
    pieces = np.array_split(grid, 1 + grid.shape[1] // 1000, axis=1)  # to spare memory
    sums = np.concatenate([(errors(piece) ** 2).sum(axis=0) for piece in pieces])
    best = np.argmin(np.nan_to_num(sums, nan=np.inf))
    low, high = np.transpose(limits)
    return descend(errors, grid.T[[best]], low, high, tolerance=1e-11)


def _from_guesses(
    errors: Errors, limits: dict[str, tuple[float, float]], state: list[float], tolerance: float
) -> np.ndarray:
    constants = [np.interp(GUESSES[name], (0, 1), limit) for name, limit in limits.items()]
    guesses = np.column_stack(np.broadcast_arrays(*constants, *state))
    low, high = np.transpose([*limits.values()] + [(-np.inf, np.inf)] * len(state))
    return descend(errors, guesses, low, high, tolerance)
