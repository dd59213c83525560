"""Results small enough to check with a pencil."""

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

import demandlab as dl

Y = [10, 14, 12, 20]


@pytest.mark.parametrize(
    ("fit", "fitted", "future"),
    [
        (dl.naive(Y), [nan, 10, 14, 12], [20, 20, 20]),
        (dl.seasonal_naive(Y, 2), [nan, nan, 10, 14], [12, 20, 12]),
        (dl.drift(Y), [nan, nan, 18, 13], [70 / 3, 80 / 3, 30]),
        (dl.historical_mean(Y), [nan, 10, 12, 12], [14, 14, 14]),
        (dl.moving_average(Y, 2), [nan, nan, 12, 13], [16, 16, 16]),
        (dl.weighted_average(Y, [0.25, 0.75]), [nan, nan, 13, 12.5], [18, 18, 18]),
        (dl.ses(Y, 0.25), [nan, 10, 11, 11.25], [13.4375] * 3),
        (dl.holt([14], 0.5, 0.5, start=dl.State(10, 2)), [12], [15.5, 18, 20.5]),
        (dl.holt([15], 0.5, 0.5, phi=0.5, start=dl.State(10, 2)), [11], [14, 14.5, 14.75]),
        (dl.trend(Y), [9.8, 12.6, 15.4, 18.2], [21, 23.8, 26.6]),
        (dl.trend([1, 4, 9], "quadratic"), [1, 4, 9], [16, 25, 36]),
        (dl.trend([2, 4, 8], "exponential"), [2, 4, 8], [16, 32, 64]),
        (dl.trend([9, 2, 3], weights=[0, 1, 4]), [1, 2, 3], [4, 5, 6]),
        (dl.regression([8, 4, 6], {"price": [1, 3, 2, 4, 0, 1]}), [8, 4, 6], [2, 10, 8]),
        (dl.seasonal_trend([2, 1, 4, 3, 6], 2, "additive"), [2, 1, 4, 3, 6], [5, 8, 7]),
    ],
    ids=lambda value: getattr(value, "method", ""),
)
def test_methods(fit, fitted, future):
    assert_allclose(fit.fitted, fitted)
    assert_allclose(fit.forecast(3), future)


@pytest.mark.parametrize(
    ("rule", "level", "trend", "seasons", "unforecast"),
    [
        ("two-cycles", 9, 2, [-2, 2], 0),
        ("after-two-cycles", 17, 2, [-2, 2], 4),
        ("first-cycle", 12, 0, [-2, 2], 2),
    ],
)
def test_seasonal_start_rules(rule, level, trend, seasons, unforecast):
    fit = dl.winters(Y, 2, 0.5, 0.5, 0.5, seasonal="additive", start=rule)
    assert fit.start == dl.State(level, trend, seasons)
    assert fit.fitted.isna().sum() == unforecast


def test_holt_starts_from_a_line_through_ten_values():
    start = dl.holt([*range(5, 25, 2), 99], 0.5, 0.5).start
    assert (start.level, start.trend) == pytest.approx((3, 2))


def test_the_season_is_updated_from_the_new_level_and_used_at_once():
    start = dl.State(15, 0, [-5, 5])
    fit = dl.winters([10, 20, 10, 30], 2, 0.5, 0, 0.5, seasonal="additive", start=start)
    assert fit.forecast(4).tolist() == [15, 27.5, 15, 27.5]


def test_winters_forecasts_from_exactly_two_cycles():
    assert_allclose(dl.winters([10, 20, 30, 20] * 2, 4).forecast(4), [10, 20, 30, 20])


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        (dl.mfe, 1.5),
        (dl.mad, 3.5),
        (dl.mse, 14.5),
        (dl.rmse, 14.5**0.5),
        (dl.mape, 22.5),
        (dl.smape, 100 * (2 / 22 + 5 / 35)),
        (dl.mase, 3.5 / 6),
        (dl.tracking_signal, 3 / 3.5),
        (lambda y, f: dl.cost(y, f, over=9, under=15), (2 * 9 + 5 * 15) / 2),
        (lambda y, f: dl.mase(y, f, history=[1, 2, 4, 7], season_length=2), 3.5 / 4),
    ],
)
def test_measures_skip_leading_periods_without_a_forecast(measure, expected):
    assert measure([8, 10, 20], [nan, 12, 15]) == pytest.approx(expected)


def test_exact_forecasts_of_zero_score_zero():
    assert dl.smape([0, 0], [0, 0]) == dl.tracking_signal([0, 0], [0, 0]) == 0


@pytest.mark.parametrize(
    "kind", [tuple, np.array, pd.Series, lambda y: pd.Series(y, dtype="Int64")]
)
def test_any_kind_of_sequence_will_do(kind):
    assert dl.ses(kind(Y), 0.25).forecast().item() == 13.4375


def test_a_fit_does_not_follow_later_changes_to_the_input():
    y = np.array(Y, dtype=float)
    fit = dl.seasonal_naive(y, 2)
    y[:] = 0
    assert (fit.demand.tolist(), fit.forecast(2).tolist()) == (Y, [12, 20])


def test_a_regression_has_the_textbook_standard_errors():
    # The errors are -0.5, 1 and -0.5, so the variance is 1.5; the driver's squares add up to 2.
    fit = dl.regression([10, 14, 15], {"t": [1, 2, 3]})
    assert fit.standard_errors == pytest.approx({"t": 0.75**0.5, "intercept": 3.5**0.5})


def test_a_regression_of_real_rentals_gets_what_statsmodels_0_15_gave():
    bikes = dl.datasets.real("bikes")
    fit = dl.regression(bikes["rentals"], bikes[["temperature", "wet hours", "holiday"]])
    found = [*fit.parameters.values(), *fit.standard_errors.values()]
    estimates = [1942.713844, 114.956891, -110.435945, -367.012871]
    assert found == pytest.approx([*estimates, 82.822124, 4.501165, 10.055182, 244.479419])
