"""Demand over several periods together, such as a lead time, and how far it may pass its forecast.

The errors of neighbouring periods do not cancel as independent ones would, and each method links
them in its own way. So the method is replayed on the history, and its errors of totals measured.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from numbers import Real

import numpy as np
import pandas as pd

from demandlab.methods.errors import ForecastWarning, InputError

MOST_ORIGINS = 200


def replayed_errors(
    forecast_from: Callable[[pd.Series], pd.Series], demand: pd.Series, periods: int, warm_up: int
) -> pd.Series:
    """Demand minus forecast for each past total, labelled by its first period.

    `warm_up` is the number of periods that have no forecast, since the method starts from them.
    """
    last = len(demand) - periods
    # With less than a third of its history, a method is no longer the one being asked about.
    first = max(warm_up, math.ceil(len(demand) / 3), last - MOST_ORIGINS + 1)
    errors = {}
    for origin in range(first, last + 1):
        with (
            suppress(InputError),
            warnings.catch_warnings(action="ignore", category=ForecastWarning),
        ):
            forecast = forecast_from(demand.iloc[:origin]).sum()
            errors[origin] = demand.iloc[origin : origin + periods].sum() - forecast
    return pd.Series(list(errors.values()), demand.index[list(errors)], float, "error")


def safety_margin(errors: np.ndarray, periods: int, service: float, rule: str) -> float:
    """What must be added to the forecast, to cover the total `service` percent of the time."""
    if not isinstance(service, Real) or not 1 < float(service) < 100:
        raise InputError(
            f"service must be a percentage above 1 and below 100, such as 95, but is {service!r}."
        )
    # A new error is as likely to fall in any of the n + 1 gaps among n old ones.
    needed = 2 * periods if rule == "normal" else math.ceil(service / (100 - service) - 1e-9)
    if len(errors) < needed:
        other = ', or rule="normal"' if rule == "past" else ""
        raise InputError(
            f"This needs {needed} past totals of {periods} periods, but the history gives "
            f"{len(errors)}. Give more history, fewer periods{other}."
        )
    if rule == "past":
        return float(np.sort(errors)[math.ceil(service * (len(errors) + 1) / 100 - 1e-9) - 1])
    from scipy.special import stdtrit  # slow to import

    # Totals overlap, so only one in every `periods` is new evidence.
    return float(stdtrit(len(errors) / periods, service / 100) * np.sqrt(np.mean(errors**2)))
