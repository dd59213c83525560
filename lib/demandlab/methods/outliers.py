"""Find the odd spike or stock-out, and estimate what demand would have been without it."""

import numpy as np

from demandlab.methods.decomposition import centred_moving_average

FEWEST_VALUES = 10
MOST_OUTLIERS = 25
STANDARD_ERRORS = 6
SMALLEST_CHANGE = 0.3  # on the scale of logarithms: about a third up, or a quarter down
NEIGHBOURS = 5


def without_outliers(values: np.ndarray, season_length: int, signed: bool) -> np.ndarray:
    """The values, with each outlier replaced by what the trend and its season lead one to expect.

    The oddest value is tested first, and the search stops at the first that is not an outlier.
    """
    count = len(values)
    if count < FEWEST_VALUES or not np.ptp(values):
        return values
    cycle = season_length if count >= 2 * season_length else 1
    # arcsinh is like a logarithm, which makes a season the same size at any level, but allows 0.
    unit = np.median(np.abs(values[values != 0])) * (1 if signed else 0.25)
    seen = values / unit if signed else np.arcsinh(values / unit)
    scaled, cleaned = seen.copy(), values.copy()
    freedom = max(1, count - cycle - count / _window(cycle) - 1)

    for _ in range(min(1 + count // 10, MOST_OUTLIERS)):
        residuals, season = _residuals(scaled, cycle)
        at = _suspect(residuals, season, cycle)
        # A value pulls the trend and the season towards itself. This is what is left of it.
        echo, pull = _residuals(1.0 * (np.arange(count) == at), cycle)
        excess = residuals[at] / echo[at]
        noise = 1.25 * np.abs(residuals - excess * echo).mean() * np.sqrt(count / freedom)
        if abs(excess) < max(STANDARD_ERRORS * noise / np.sqrt(echo[at]), SMALLEST_CHANGE):
            break
        if not _stands_alone(seen - (season - excess * pull), at, excess):
            break
        scaled[at] -= excess
        cleaned[at] = unit * (scaled[at] if signed else max(0, np.sinh(scaled[at])))
    return cleaned


def _window(cycle: int) -> int:
    """Whole cycles, and at least four periods."""
    return cycle * -(-4 // cycle)


def _residuals(values: np.ndarray, cycle: int) -> tuple[np.ndarray, np.ndarray]:
    """What trend and season leave unexplained, and the season. Both ends are included."""
    time, half = np.arange(len(values)), _window(cycle) // 2
    level = values - time * (values[cycle:] - values[:-cycle]).mean() / cycle
    average = centred_moving_average(level, _window(cycle))
    deviations = level - average[time.clip(half, len(values) - half - 1)]
    seasons = time % cycle
    season = (np.bincount(seasons, deviations) / np.bincount(seasons))[seasons]
    return deviations - season, season


def _suspect(residuals: np.ndarray, season: np.ndarray, cycle: int) -> int:
    at = int(np.abs(residuals).argmax())
    peers = np.arange(at % cycle, len(residuals), cycle)
    if len(peers) > 2:
        return at
    # A season's only two values are equally far from their mean. Ask the seasons next to it.
    beside = (season[(at - 1) % cycle] + season[(at + 1) % cycle]) / 2
    return int(peers[np.abs(residuals[peers] + season[at] - beside).argmax()])


def _stands_alone(adjusted: np.ndarray, at: int, excess: float) -> bool:
    """An outlier differs from both sides. The edge of a lasting change differs from only one."""
    before, after = adjusted[max(0, at - NEIGHBOURS) : at], adjusted[at + 1 : at + 1 + NEIGHBOURS]
    sides = [before, after] if len(after) else [before[-1:]]
    return all((adjusted[at] - np.median(side)) / excess > 0.5 for side in sides if len(side))
