"""What the notes say about a figure is true."""

import numpy as np
import pytest

import demandlab as dl
from demandlab.published import example


def says(figure, *numbers):
    return all(number in figure.note for number in numbers)


def test_isye_percentages_divide_by_the_forecast():
    worked = example("isye-winters")
    forecasts = np.array([figure.with_rounding for figure in worked["forecast"][:12]])
    shares = np.abs(worked.demand - forecasts) / forecasts
    assert all(f.matches(share) for f, share in zip(worked["relative_error"], shares, strict=True))
    assert worked.figure("mape").matches(shares.mean())
    percent = worked.figure("mape_percent")
    assert says(percent, f"{percent.with_rounding:.2f}%", f"{percent.computed:.2f}%")


def test_isye_second_index_is_cut_short():
    index = example("isye-start").figure("index", 2)
    assert str(index.with_rounding).startswith(index.printed)
    assert says(index, f"{index.with_rounding:.6f}")


def test_web_sum_adds_the_wrong_average():
    worked = example("web-start")
    assert worked.figure("average_sum").matches(worked.printed["average"].sum())
    assert says(worked.figure("average", 2), f"{worked.figure('average', 2).computed:.3f}")


def test_season_three_equals_its_demand():
    worked = example("cma")
    misprints = [figure for figure in worked.figures if figure.status == "misprint"]
    assert [figure.row for figure in misprints] == [3, 9, 15]
    assert [figure.value for figure in misprints] == list(worked.demand[2::6])


def test_regression_gives_another_day_21():
    worked = example("cma")
    line = dl.trend(dl.decompose(worked.demand, 6).adjusted).forecast().item()
    forecast = dl.seasonal_trend(worked.demand, 6).forecast().item()
    assert says(worked.figure("line"), f"{line:.2f}")
    assert says(worked.figure("forecast"), f"{forecast:.2f}")


def test_the_intercept_hangs_on_a_rounded_constant_and_the_slope_does_not():
    worked = example("regression")
    a, b, constant = (worked.figure(name) for name in ("a", "b", "b_constant"))

    def solve(b_constant):
        return np.linalg.solve([[1, 10.5], [0.0732, 1]], [1.501, b_constant])

    assert says(a, f"{solve(constant.value)[0]:.2f}", "0.1334")
    assert constant.matches(0.1334) and a.matches(solve(0.1334)[0])
    assert b.matches(solve(0.1325)[1]) and b.matches(solve(0.1335)[1])


@pytest.mark.parametrize(("column", "slope"), [("trend_from_zero", 0), ("trend_from_high", 0.2)])
def test_the_noiseless_line_gives_nearly_the_printed_slopes(column, slope):
    table = dl.holt(0.5 + 0.1 * np.arange(1, 21), 0.2, 0.1, start=dl.State(0.5, slope)).table
    for figure in example("holt-slopes")[column]:
        assert table["trend"][figure.row] == pytest.approx(figure.value, abs=0.006)


def test_the_best_alpha_is_the_fitters_and_its_mse_counts_period_one():
    worked = example("ses")
    fit = dl.ses(worked.demand, start=dl.State(worked.demand[0]))
    assert worked.figure("best_alpha").matches(fit.parameters["alpha"])
    assert worked.figure("best_mse").matches(fit.sse / 20)
    assert says(worked.figure("best_mse"), f"{fit.sse / 19:.2f}")


def test_the_second_two_period_table_repeats_the_first():
    printed = example("ma2-short").printed
    assert printed["forecast"].tolist() == printed["next_forecast"].tolist()


def test_each_printing_of_the_additive_sheet_corrects_the_other():
    first, second = example("additive-winters"), example("additive-winters-copy")
    pairs = zip(first.figures, second.figures, strict=True)
    differing = {a.item: (a.status, b.status) for a, b in pairs if a.status != b.status}
    assert differing == {
        "season 12": ("misprint", "reproduced"),
        "level 17": ("reproduced", "misprint"),
        "trend 18": ("reproduced", "misprint"),
        "season 20": ("reproduced", "misprint"),
    }


@pytest.mark.parametrize("months", [12, 25])
def test_the_printed_months_do_not_give_the_additive_start(months):
    worked = example("additive-winters")
    slope = dl.trend(worked.demand[:months]).parameters["b"]
    assert not worked.figure("trend", 12).matches(slope)


def test_co_rows_are_within_one_unit_from_the_printed_start():
    rounded = [figure for figure in example("co-rows").figures if figure.status == "rounded"]
    assert 0.5 < max(abs(figure.computed - figure.value) for figure in rounded) < 1


def test_co_formulas_give_more_than_twice_his_forecasts():
    assert min(f.computed / f.value for f in example("co-forecasts")["forecast"]) > 2
