"""Time and memory to read a simulated catalogue, in each layout, beside pandas.

pandas is told the layout, the separator and the date format, and checks nothing. Each reading runs
in a fresh process, and is timed in CPU seconds without the imports.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil

from demandlab.files.reader import read_catalogue

WRITERS = {
    "row per product": lambda table, path: table.T.to_csv(path),
    "column per product": lambda table, path: table.to_csv(path),
    "long": lambda table, path: table.unstack().rename("y").to_csv(path),
}
PANDAS = {
    "row per product": lambda path: pd.read_csv(path, index_col=0).T,
    "column per product": lambda path: pd.read_csv(path, index_col=0),
    "long": lambda path: pd.read_csv(path).pivot(index="ds", columns="unique_id", values="y"),
}


def simulated(products, months):
    random = np.random.default_rng(0)
    values = random.poisson(random.lognormal(3, 1.5, products), (months, products))
    index = pd.period_range("2020-01", periods=months, freq="M", name="ds")
    names = pd.Index([f"SKU-{number:06}" for number in range(products)], name="unique_id")
    return pd.DataFrame(values, index, names)


def peak_mb():
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset / 1e6
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if psutil.MACOS else 1e3)


def measure(path, layout):
    began = time.process_time()
    ours = read_catalogue(path)
    between, memory = time.process_time(), peak_mb()
    theirs = PANDAS[layout](path)
    seconds = {"seconds": between - began, "pandas": time.process_time() - between}
    np.testing.assert_array_equal(ours, theirs)
    return {"file MB": path.stat().st_size / 1e6, **seconds, "peak MB": memory}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--products", type=int, nargs="+", default=[2_500, 25_000])
    parser.add_argument("--months", type=int, default=60)
    options = parser.parse_args()
    results = {}
    fresh = ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1)
    with TemporaryDirectory() as folder, fresh:
        path = Path(folder) / "simulated.csv"
        for layout, write in WRITERS.items():
            for products in options.products:
                write(simulated(products, options.months), path)
                results[layout, products] = fresh.submit(measure, path, layout).result()
    print(pd.DataFrame(results).T.round(2).to_string())


if __name__ == "__main__":
    main()
