"""dl.forecast_all beside statsforecast's AutoTheta, then its time and memory on large catalogues.

Times are CPU seconds on one thread. Needs the `benchmark` extra.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import psutil
from competitions import HORIZON, as_table, bands, monthly, options, setting
from threadpoolctl import threadpool_limits

import demandlab as dl

ROUNDS = 3


def timed(work, *arguments):
    began = time.process_time()
    result = work(*arguments)
    return time.process_time() - began, result


def ours(histories):
    return next(bands(dl.forecast_all(as_table(histories), HORIZON, 12), HORIZON))


def one_by_one(histories):
    return np.array([dl.auto(y, 12).forecast(HORIZON) for y in histories])


def theta(histories):
    from statsforecast.models import AutoTheta

    return np.array([AutoTheta(12).forecast(y, HORIZON)["mean"] for y in histories])


def race(series):
    histories, futures = zip(*series, strict=True)
    contestants = {"forecast_all": ours, "auto, one by one": one_by_one, "AutoTheta": theta}
    for work in contestants.values():
        work(histories[:2])  # imports and compiling are not timed
    runs = [
        {name: timed(work, histories) for name, work in contestants.items()} for _ in range(ROUNDS)
    ]
    seconds = pd.Series({name: np.median([run[name][0] for run in runs]) for name in contestants})
    forecasts = {name: forecast.ravel() for name, (_, forecast) in runs[0].items()}
    np.testing.assert_allclose(forecasts["forecast_all"], forecasts["auto, one by one"], rtol=1e-6)
    return pd.DataFrame(
        {
            "ms per series": 1000 * seconds / len(histories),
            "times as fast as AutoTheta": seconds["AutoTheta"] / seconds,
            "sMAPE": {name: dl.smape(np.ravel(futures), f) for name, f in forecasts.items()},
        }
    )


def simulated(products, months=120):
    """Fast and slow movers, with trends and seasons, that start at different times."""
    random, month = np.random.default_rng(0), np.arange(months)[:, None]
    season = 1 + random.uniform(0, 0.5, products) * np.sin(2 * np.pi * month / 12)
    level = random.lognormal(2.5, 2, products) * np.exp(random.normal(0, 0.005, products) * month)
    sales = random.poisson(level * season).astype(float)
    sales[month < random.integers(0, months - 12, products)] = np.nan
    return pd.DataFrame(sales, pd.period_range("2015-01", periods=months, freq="M"))


def peak_bytes():
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def at_scale(products):
    with threadpool_limits(1):
        dl.forecast_all(simulated(5))
        seconds, _ = timed(dl.forecast_all, simulated(products))
    return {"seconds": seconds, "peak MB": peak_bytes() / 1e6}


def main():
    series = monthly(options(__doc__, validation=False).sample)
    # A fresh process for each size, so that its peak memory is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        sizes = {products: pool.submit(at_scale, products).result() for products in (2_500, 25_000)}
    print(f"Simulated catalogues\n{pd.DataFrame(sizes).T.round(2).to_string()}\n")
    with threadpool_limits(1):
        print(f"{len(series)} M3 monthly series\n{race(series).round(2).to_string()}")
    print(setting("scipy", "statsforecast"))


if __name__ == "__main__":
    main()
