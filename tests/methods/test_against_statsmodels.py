"""What docs/other-software.md says of statsmodels. Skipped unless that is installed."""

import numpy as np
import pytest
from fcompdata import AirPassengers
from numpy.testing import assert_allclose

import demandlab as dl

sm = pytest.importorskip("statsmodels.api", reason="statsmodels is in the benchmark extra")
Y = AirPassengers.y.astype(float)


def theirs(ours):
    """The same model, constants and start in statsmodels, with gamma converted."""
    start, constants = ours.start, ours.parameters
    model = {"initialization_method": "known", "initial_level": start.level}
    given = {"smoothing_level": constants["alpha"]}
    if "beta" in constants:
        model |= {"trend": "add", "initial_trend": start.trend, "damped_trend": "phi" in constants}
        given |= {"smoothing_trend": constants["beta"], "damping_trend": constants.get("phi")}
    if start.seasons:
        model |= {"seasonal": ours.seasonal, "initial_seasonal": np.array(start.seasons)}
        model["seasonal_periods"] = len(start.seasons)
        given["smoothing_seasonal"] = constants["gamma"] * (1 - constants["alpha"])
    return sm.tsa.ExponentialSmoothing(Y, **model).fit(**given, optimized=False)


@pytest.mark.parametrize(
    "ours",
    [dl.ses(Y, 0.3, start=dl.State(100)), dl.holt(Y, 0.3, 0.1), dl.holt(Y, 0.3, 0.1, phi=0.9)],
    ids=lambda fit: fit.method,
)
def test_methods_without_seasons_agree(ours):
    assert_allclose(theirs(ours).fittedvalues, ours.fitted, rtol=1e-12)
    assert_allclose(theirs(ours).forecast(9), ours.forecast(9), rtol=1e-12)


def test_additive_winters_agrees_within_a_cycle():
    ours = dl.winters(Y, 12, 0.3, 0.1, 0.2, seasonal="additive")
    assert_allclose(theirs(ours).fittedvalues, ours.fitted, rtol=1e-12)
    assert_allclose(theirs(ours).forecast(11), ours.forecast(11), rtol=1e-12)


@pytest.mark.skipif(sm.__version__ != "0.15.0", reason="the page describes version 0.15.0")
def test_forecasts_differ_whole_cycles_ahead():
    ours = dl.winters(Y, 12, 0.3, 0.1, 0.2, seasonal="additive")
    differs = ~np.isclose(theirs(ours).forecast(25), ours.forecast(25))
    assert list(np.flatnonzero(differs) + 1) == [12, 24]


def test_multiplicative_winters_is_only_close():
    ours = dl.winters(Y, 12, 0.3, 0.1, 0.2)
    assert 1e-6 < np.abs(theirs(ours).fittedvalues / ours.fitted - 1).max() < 1e-2


def test_decomposition_autocorrelation_and_standard_errors_agree():
    parts = sm.tsa.seasonal_decompose(Y, "multiplicative", period=12)
    assert_allclose(parts.seasonal, dl.decompose(Y, 12).season)
    assert_allclose(sm.tsa.acf(Y, nlags=12)[1:], dl.autocorrelation(Y, 12))
    time = np.vander(np.arange(1.0, len(Y) + 4), 2)
    prediction = sm.OLS(Y, time[:-3]).fit().get_prediction(time[-3:])
    interval = dl.trend(Y).interval(3)
    assert_allclose(1.959963985 * prediction.se_obs, interval["upper"] - interval["forecast"])
    short = sm.OLS(Y[:8], time[:8]).fit().get_prediction(time[8:11]).conf_int(obs=True)
    assert_allclose(short, dl.trend(Y[:8]).interval(3)[["lower", "upper"]])
