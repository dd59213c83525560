"""Mean RMSSE on the monthly sales of car parts, with the last 12 months held out.

The data is `carparts` from the R package expsmooth (Hyndman, Koehler, Ord and Snyder, 2008), as a
CSV file with a row per part and a column per month. It is under the GPL, so is not kept here.
statsforecast's methods are included if it is installed.
"""

import argparse
from importlib.util import find_spec

import numpy as np
import pandas as pd
from competitions import bands, setting

import demandlab as dl

HORIZON = 12
METHODS = {
    "zero": lambda y: np.zeros(HORIZON),
    "historical mean": lambda y: dl.historical_mean(y).forecast(HORIZON),
    "Croston, 0.1": lambda y: dl.croston(y, 0.1).forecast(HORIZON),
    "SBA, 0.1": lambda y: dl.sba(y, 0.1).forecast(HORIZON),
    "TSB, 0.1 and 0.1": lambda y: dl.tsb(y, 0.1, 0.1).forecast(HORIZON),
}


def peers():
    if not find_spec("statsforecast"):
        return {}
    from statsforecast.models import ADIDA, IMAPA

    return {
        "statsforecast ADIDA": lambda y: ADIDA().forecast(y, HORIZON)["mean"],
        "statsforecast IMAPA": lambda y: IMAPA().forecast(y, HORIZON)["mean"],
    }


def split(path, validation):
    """The histories and futures of the complete parts whose history varies."""
    sales = pd.read_csv(path, index_col=0).dropna().to_numpy(dtype=float)
    sales = sales[:, :-HORIZON] if validation else sales
    sales = sales[np.ptp(sales[:, :-HORIZON], axis=1) > 0]
    return sales[:, :-HORIZON], sales[:, -HORIZON:]


def scores(history, future, forecast):
    scaled = ((future - forecast) ** 2).mean(axis=1) / (np.diff(history) ** 2).mean(axis=1)
    return {"RMSSE": np.sqrt(scaled).mean(), "forecast / sold": forecast.sum() / future.sum()}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", help="the CSV file")
    parser.add_argument("--validation", action="store_true", help="score the 12 months before")
    chosen = parser.parse_args()
    history, future = split(chosen.path, chosen.validation)
    result = dl.forecast_all(pd.DataFrame(history.T), HORIZON, 12)
    forecast, lower, upper = bands(result, HORIZON)
    rows = {"auto": scores(history, future, forecast)}
    for name, method in (METHODS | peers()).items():
        rows[name] = scores(history, future, np.array([method(y) for y in history]))
    print(f"{len(history)} parts, {'validation' if chosen.validation else 'test'} months")
    print(pd.DataFrame(rows).T.round(4).to_string())
    print(f"auto's 95% intervals hold {((lower <= future) & (future <= upper)).mean():.1%}")
    print((result["method"].value_counts() // HORIZON).to_string())
    print(setting("scipy"))


if __name__ == "__main__":
    main()
