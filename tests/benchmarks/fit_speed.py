"""Time to fit Winters' method, start included, beside statsmodels and statsforecast.

Contestants take turns on each series and are timed in CPU seconds on one thread, so that other
work on the machine slows them alike. Needs the `benchmark` extra.
"""

import time
import warnings

import numpy as np
import pandas as pd
from competitions import monthly, options, setting
from statsforecast.models import HoltWinters
from statsmodels.tsa.holtwinters import ExponentialSmoothing
from threadpoolctl import threadpool_limits

import demandlab as dl

CONTESTANTS = {
    "demandlab": lambda y: dl.winters(y, season_length=12, start="fit").fitted.to_numpy(),
    "statsmodels": lambda y: (
        ExponentialSmoothing(y, trend="add", seasonal="mul", seasonal_periods=12).fit().fittedvalues
    ),
    "statsforecast": lambda y: HoltWinters(12, error_type="M").fit(y).model_["fitted"],
}


def timed(contestant, y):
    """Milliseconds of CPU time, and the sum of squared one-step errors."""
    began = time.process_time()
    fitted = contestant(y)
    return 1000 * (time.process_time() - began), ((y - fitted) ** 2).sum()


def race(histories):
    for contestant in CONTESTANTS.values():
        contestant(histories[0])  # imports and compiling are not timed
    results = np.array([[timed(each, y) for each in CONTESTANTS.values()] for y in histories])
    times, sums = (pd.DataFrame(results[..., at], columns=list(CONTESTANTS)) for at in (0, 1))
    ratios = sums.div(sums["statsmodels"], axis=0)
    return pd.DataFrame(
        {
            "ms per series": times.mean(),
            "time / demandlab": times.mean() / times["demandlab"].mean(),
            "% SSE <= 1.01 statsmodels": 100 * (ratios <= 1.01).mean(),
            "median SSE / statsmodels": ratios.median(),
        }
    )


def simulated(length, seed):
    noise = np.random.default_rng(seed).normal(size=(2, length))
    season = 1 + 0.3 * np.sin(2 * np.pi * np.arange(length) / 12)
    return (1000 + 3 * noise[0].cumsum()) * season + 10 * noise[1]


def growth(lengths=(120, 480, 1920, 7680), seeds=range(5)):
    ours = CONTESTANTS["demandlab"]
    times = [[timed(ours, simulated(n, seed))[0] for n in lengths] for seed in seeds]
    table = pd.DataFrame({"ms": np.mean(times, axis=0)}, pd.Index(lengths, name="periods"))
    return table.assign(**{"ms per period": table["ms"] / table.index})


def main():
    histories = [history for history, _ in monthly(options(__doc__, validation=False).sample)]
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels warns whenever it fails to converge
        print(f"{len(histories)} M3 monthly series\n{race(histories).round(3).to_string()}")
        print(f"\nSimulated series\n{growth().round(3).to_string()}")
    print(setting("scipy", "statsmodels", "statsforecast"))


if __name__ == "__main__":
    main()
