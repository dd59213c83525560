"""What the lessons say of their results is what their code gives.

Each test takes a lesson's own variables, and finds its figures in the lesson's own words. So a
change to the library or to a cell that would make a sentence false fails here.
"""

import ast
import warnings
from functools import cache
from types import SimpleNamespace

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot as plt

import demandlab as dl
from demandlab.classroom.lessons import course_root, lesson_names, notebook_path, read_notebook

SOURCE = course_root() / "source"
NAMES = {name[:2]: name for name in lesson_names(SOURCE)}


@cache
def cells(number):
    return read_notebook(notebook_path(SOURCE, NAMES[number])).cells


@pytest.fixture
def lesson(request, tmp_path, monkeypatch):
    """The variables of the lesson in the test's name, after its teaching cells, and `says`."""
    number, space = request.node.name.split("_")[1], {}
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dl, "slider", lambda *_, **__: None, raising=False)
    monkeypatch.setattr(dl.plots, "use_style", lambda: None)
    with warnings.catch_warnings(action="error", category=dl.ForecastWarning):
        for cell in cells(number):
            if cell.cell_type == "code" and "nbgrader" not in cell.metadata:
                exec(compile(ast.parse(cell.source), NAMES[number], "exec"), space)
                plt.close("all")
    prose = "\n".join(cell.source for cell in cells(number) if cell.cell_type == "markdown")

    def says(*phrases):
        for phrase in phrases:
            assert phrase.replace("-", "−") in prose.replace("-", "−"), phrase

    return SimpleNamespace(**space, says=says)


def challenge(forecast):
    return dl.mad(dl.datasets.real("wine")["red"]["1990":], forecast["1990":])


@pytest.mark.parametrize("number", list(NAMES)[1:])
def test_every_lesson_after_the_first_tries_real_demand(number):
    assert any("dl.datasets.real(" in cell.source for cell in cells(number))


def test_01_pooling_real_wines_removes_less_than_the_law_promises(lesson):
    apart = lesson.surprises.std().sum()
    assert np.sqrt(lesson.surprises.var().sum()) / apart == pytest.approx(1 / 2, abs=0.03)
    assert lesson.surprises.sum(axis=1).std() / apart == pytest.approx(2 / 3, abs=0.03)
    lesson.says("remove half of the noise, and pooling really removes a third")


def test_02_the_twelve_month_average_wins(lesson):
    misses = pd.Series(lesson.misses)
    assert list(misses.sort_values().index[:3]) == ["12-month average", "Naive", "3-month average"]
    best = min(challenge(dl.moving_average(lesson.red, n).fitted) for n in range(1, 25))
    lesson.says(f"wins with {misses.min():.0f}", f"gets below {best:.0f}")


def test_03_each_measure_asks_for_another_forecast(lesson):
    assert [name.split()[-1] for name in lesson.liked] == ["50", "30", "10"]
    assert lesson.favourite == pytest.approx({"RMSE": 1.6, "MAD": 1, "sMAPE": 0})
    early = lesson.scores_by_guess(dl.smape, lesson.sera[:"2001"].to_numpy(), np.arange(0, 5, 0.1))
    lesson.says(f"it asks for {early.idxmin():g}.")
    low, high = (dl.smape([100], [forecast]) for forecast in (75, 125))
    lesson.says(f"75 scores {low:.1f}", f"125 scores {high:.1f}")
    lesson.says(f"Nothing is sold in {(lesson.sera == 0).mean():.0%}")
    assert max(lesson.mads, key=lesson.mads.get) == min(lesson.costs, key=lesson.costs.get)
    winners = pd.DataFrame(lesson.report).abs().idxmin(axis=1)
    assert list(winners.str[0]) == list("4N2N4")


def test_04_the_best_alpha_depends_on_the_start_and_the_data(lesson):
    _, low, high = (name.split()[-1] for name in lesson.valleys)
    lesson.says(f"an α of {low} or {high}", f"picks an α of {lesson.tuned_alpha:.2f}")
    door, sheet = (dl.rmse(lesson.autumn, path) for path in lesson.rivals.values())
    lesson.says(f"wins, by about {1 - door / sheet:.0%}")
    fortnight = dl.moving_average(lesson.rentals, 14).fitted["2011-07":]
    assert dl.rmse(lesson.autumn, fortnight) < 1.02 * door
    lesson.says(f"a MAD of {lesson.red_score:.0f}", f"an α of {lesson.red_alpha:.2f}")
    lesson.says(f"about {dl.ses(lesson.meals, 0.2).sse / lesson.best.sse - 1:.0%} above")


def test_05_ranges_lags_and_drivers(lesson):
    soonest, latest = lesson.reached["upper"], lesson.reached["lower"]
    lesson.says(f"perhaps by week {soonest}, and all but surely by week {latest}")
    lesson.says(f"= {dl.trend([10, 14, 15], weights=[0.25, 0.5, 1]).parameters['b']:.2f}$")
    unlagged = dl.regression(lesson.rolls, lesson.town.loc[4:, ["permits", "price"]])
    slope, doubt = unlagged.parameters["permits"], unlagged.standard_errors["permits"]
    lesson.says(f"falls to {slope:.1f}, with a standard error of {doubt:.1f}")
    warmth, rain = (lesson.weather.parameters[name] for name in ("temperature", "wet hours"))
    lesson.says(f"worth {warmth:.0f} rentals, and an hour of rain costs {-rain:.0f}")
    too_low = (lesson.weather.errors > 0).groupby(lesson.bikes.index.month).mean()
    assert too_low.loc[1:3].max() < 0.2 and too_low.loc[9:11].min() > 0.7
    bikes = lesson.bikes.assign(day=np.arange(1, 366))
    third = dl.regression(bikes["rentals"], bikes[["temperature", "wet hours", "day"]]).parameters
    lesson.says(f"about {third['day']:.0f} rentals a day", f"now worth {third['temperature']:.0f}")


def test_06_holt_against_its_rivals_at_their_best(lesson):
    both = (method(lesson.pallets).fitted.loc[2:] for method in (dl.holt, dl.ses))
    holt, ses = (dl.rmse(lesson.pallets[1:], fitted) for fitted in both)
    lesson.says(f"RMSEs are {holt:.1f} and {ses:.1f}")
    assert dl.holt(lesson.demand.loc[2:], start=lesson.sheet.start).parameters["alpha"] == 0
    for weeks in (4, 24):
        plain, damped = (
            dl.mad(lesson.pallets[36:][:weeks], path.iloc[:weeks])
            for path in lesson.outlooks.values()
        )
        lesson.says(f"{damped:.0f} against {plain:.0f}")
    scores = lesson.beer_scores
    assert set(scores.idxmin()) == {"Damped Holt"} and set(scores.idxmax()) == {"Trend line"}
    assert dl.rolling_origin(lesson.beer, lesson.rivals, 10, 15)["MAD"].idxmin() == "SES"
    assert scores.loc["SES", "next 10 years"] < scores.loc["Holt", "next 10 years"]
    red = dl.datasets.real("wine")["red"]
    lesson.says(f"scores {challenge(dl.holt(red, **dl.holt(red[:'1989']).parameters).fitted):.0f}")


def test_07_the_season_halves_the_error(lesson):
    lesson.says(f"now it is {lesson.wine_scores.loc['red', 'Line']:.0f}")
    assert np.ptp(lesson.wine_scores.loc["red"]) < 20
    assert lesson.wine_scores.loc["sweet white"].is_monotonic_decreasing
    for fit in (lesson.line, lesson.holt):
        adjusted = fit.forecast(1).iloc[0]
        lesson.says(f"{adjusted:.3f} \\times 0.9958 = {adjusted * lesson.parts.indices[2]:.2f}")
    for cycle in (3, 4):  # the table in Exercise 2
        twice = dl.decompose([2, 4, 9, 5, 10, 6, 1, 1], cycle).cma.loc[: 6 - cycle // 2].dropna()
        lesson.says(f"nan, {', '.join(f'{value:g}' for value in twice)}, nan")
    assert (lesson.sales[2::6] < lesson.sales[1:-1:6]).all()  # every Wednesday has dropped


def test_08_two_cycles_give_a_rough_start(lesson):
    example = dl.published.example("isye-start")
    ratios = [example.figure("ratio", t).computed for t in range(1, 9)]
    assert sum(lesson.years.values(), []) == pytest.approx(ratios, abs=5e-4)
    lesson.says(f"{ratios[0]:.4f} and {ratios[4]:.4f}", f"| {lesson.before.fitted.iloc[0]:.4f} |")
    trends, januaries = lesson.estimates.values()
    assert trends.min() < 0 and trends.max() / dl.trend(lesson.red).parameters["b"] > 1.9
    augusts = [start.seasons[7] for start in lesson.starts.values()]
    lesson.says(f"from {min(augusts):.2f} to {max(augusts):.2f}")
    assert (januaries - dl.decompose(lesson.red, 12).indices[0]).abs().max() < 0.1
    assert lesson.before.table["level"][8] - lesson.after.start.level == pytest.approx(2, abs=0.2)


def test_09_winters_needs_constants_of_its_own(lesson):
    static, borrowed, tuned = (lesson.wine_scores[name] for name in lesson.wine_scores)
    assert (borrowed > static).sum() == 4 and (tuned < static).all()
    lesson.says(f"from {static['red']:.0f} to {tuned['red']:.0f}")
    wins = 0
    for _, sold in lesson.wine.items():
        early = dl.winters(sold[:"1984"], 12).parameters
        line = dl.rolling_origin(sold.to_numpy(), {"": lambda y: dl.seasonal_trend(y, 12)}, 1, 60)
        wins += dl.winters(sold, 12, **early).errors["1985":].abs().mean() < line["MAD"].iloc[0]
    assert wins == 2
    for kind, sold in lesson.wine.items():  # γ is the culprit
        assert dl.winters(sold, 12, 0.2, 0.1, 0.25).errors["1990":].abs().mean() < borrowed[kind]
    lately = {
        gamma: dl.winters(lesson.shop, 6, 0.1, 0.05, gamma).errors.tail(12).abs().mean()
        for gamma in np.arange(21) / 20
    }
    lesson.says(f"lowest at {min(lately, key=lately.get)}")
    assert pd.Series(lesson.day_scores).is_monotonic_decreasing
    start = lesson.ignorant.start
    early = dl.winters(lesson.days[:12], 6, start=start).parameters
    slow, fast, fitted = (
        dl.winters(lesson.days, 6, *constants, start=start).errors.loc[13:].abs().mean()
        for constants in ((0.2, 0.1, 0.2), (0.2, 0.1, 1), early.values())
    )
    lesson.says(f"from {slow:.2f} to {fast:.2f}", f"({fitted:.2f}, with the indices")
    assert fitted < min(lesson.day_scores.values())


def test_10_the_pattern_matters_and_the_method_hardly_does(lesson):
    costs = lesson.contest["cost"]
    assert all("Winters" in name or "Seasonal" in name for name in costs.index[:4])
    assert list(costs.index[4:6]) == ["3-month average", "Fixed 500"]
    lesson.says(
        f"within {np.ptp(costs.iloc[:4]):.0f} of", f"from {costs['Fixed 500']:,.0f} a month"
    )
    tenths = np.arange(11) / 10
    ses = [dl.ses(lesson.chests, alpha) for alpha in tenths]
    holt = [dl.holt(lesson.chests, alpha, beta) for alpha in tenths for beta in tenths]
    for fits, (low, high) in ((ses, (1, 1.1)), (holt, (0.92, 1))):
        best = min(dl.cost(lesson.year_two, f.fitted.loc[13:], over=9, under=15) for f in fits)
        assert low < best / costs["Fixed 500"] < high
    slow = lesson.ways["Additive, γ = 0.1"].forecast(12)
    assert lesson.flyers["1960-07"] - slow["1960-07"] == pytest.approx(100, abs=10)
    lesson.says(*(f"= {value:.1f}$" for value in lesson.fit.forecast(3).loc[[26, 28]]))
    years, won, _ = lesson.tally.sum()
    assert won / years == pytest.approx(2 / 3, abs=0.03)
    assert list(lesson.grid.idxmin()) == ["Fixed mean", "Holt", "Winters", "SES"]


def test_11_a_closer_fit_is_not_a_better_forecast(lesson):
    fitted, hidden, rolled = (lesson.trials[name] for name in lesson.trials)
    assert (hidden.idxmin(), rolled.idxmin()) == ("The consultant's", "Naive")
    assert set(lesson.trials.idxmax()) == {"First guess"}
    lesson.says(f"from {fitted.max():.0f} to {fitted.min():.0f}", f"was {rolled.iloc[0]:.0f}")
    assert set(lesson.by_year.idxmin(axis=1)) == set(lesson.contenders)
    nothing, constants, start, free = (lesson.means[name] for name in lesson.means)
    assert (constants < nothing).sum() == 3 and (constants > 0.9 * nothing).all()
    lesson.contenders.clear()
    lesson.contenders["poor"] = lambda y: dl.winters(y, 12, 0.2, 0.2, 0.2)
    series = {"airline": lesson.flyers, **lesson.wine}
    poor = pd.Series({name: lesson.hidden_errors(y)["poor"].mean() for name, y in series.items()})
    assert (constants < poor).sum() == 5 and (constants < 0.85 * poor).sum() == 4
    assert (start < constants).sum() == 3
    assert (free / start < 0.95).to_dict() == {name: name == "sweet white" for name in free.index}
    worse = 0
    for seed in range(21):
        past, future = np.split(dl.simulate(34, 1000, noise=100, seed=seed), [22])
        path = dl.winters(past, 12, start="fit", bounds=(0.01, 0.5)).forecast(12)
        worse += dl.rmse(future, path) > dl.rmse(future, [1000] * 12)
    lesson.says(f"in {worse} of the slider's 21")


def test_12_false_alarms_lead_times_and_coverage(lesson):
    ringing = abs(lesson.healthy["Running sum"]) > 4
    assert ringing[20:].sum(axis=1).mean() == pytest.approx(100, abs=5)
    lesson.says(f"{ringing[:40].any(axis=0).mean():.0%} of them all would")
    assert (abs(lesson.healthy["Smoothed"][20:]) > 0.4).sum(axis=1).mean() == pytest.approx(30, 0.1)
    assert 0.5 < (abs(lesson.changed["Smoothed"][40:44]) > 0.4).any(axis=0).mean() < 0.6
    by_sum, by_smoothed = (
        (abs(lesson.changed[name][40:48]) > limit).any(axis=0).mean()
        for name, limit in (("Running sum", 5), ("Smoothed", 0.4))
    )
    assert by_sum > by_smoothed
    errors = pd.DataFrame(lesson.stores - 120)
    mads = errors.abs().apply(lambda e: dl.ses(e, 0.1, start=dl.State(8)).table["level"])
    lesson.says(f"on {((errors.cumsum() / mads)[:40].abs() > 4).any().mean():.0%} of the items")
    leanings = errors.apply(lambda e: dl.ses(e, 0.1, start=dl.State(0)).table["level"])
    assert ((leanings / mads)[20:].abs() > 0.4).sum(axis=1).mean() / 31 == pytest.approx(10, abs=1)

    # Demand for which SES with α = 0.2 is the right method, four weeks on from a known level.
    shocks = np.random.default_rng(1).normal(0, 10, (1_000_000, 4))
    weeks = shocks + 0.2 * (shocks.cumsum(axis=1) - shocks)
    lesson.says(f"{weeks.sum(axis=1).std():.1f} for the total", f"only {weeks[:, 3].std():.1f}")
    assert (weeks.sum(axis=1) > 2 * 10.6).mean() == pytest.approx(1 / 5, abs=0.02)

    assert dl.ses(lesson.inhalers).parameters["alpha"] == 1
    assert (lesson.inside["all years, %"] > 90).sum() == 3
    assert lesson.inside.loc["sweet white", "worst year, %"] == 0


def test_13_the_rota_meets_its_target(lesson):
    mads = lesson.errors.abs().groupby(np.arange(144) // 6).mean()
    gains = mads["Gráinne's rule"] - mads["Winters"]
    assert mads.mean().idxmin() == "Winters" and 1 < gains.mean() < 1.5
    lesson.says(f"in only {(gains > 0).sum()} of the 24")
    covered, shifts, cost = (lesson.outcomes[name].to_numpy() for name in lesson.outcomes)
    lesson.says(f"covers {covered[0]:.0f}% of the days")
    assert covered[1] == pytest.approx(75, abs=2) and 2.5 < shifts[0] - shifts[1] < 3
    assert cost[[0, 3]] == pytest.approx(cost[1], rel=0.03) and cost[2] > 1.25 * cost[1]
    unrepaired = lesson.positive.drop_duplicates("InvoiceNo")["InvoiceDate"].dt.normalize()
    assert (unrepaired.value_counts() - lesson.daily).max() == 1
    worst = lesson.misses["Winters"].abs().nlargest(4).index
    assert set(worst.strftime("%Y-%m-%d")) == set(lesson.feasts)
    weekly = lesson.misses.abs().groupby(np.arange(364) // 7).mean()
    leads = weekly["Seasonal naive"] - weekly["Winters"]
    assert abs(leads.mean()) < leads.sem()
    own = dl.winters(lesson.cars.iloc[:-364], 7).parameters
    tuned = dl.rolling_origin(lesson.cars, {"": lambda y: dl.winters(y, 7, **own)}, 7, 383, 7)
    assert tuned["MAD"].iloc[0] / weekly["Seasonal naive"].mean() == pytest.approx(0.9, abs=0.02)


def test_14_the_combination_and_the_final_scores(lesson):
    assert lesson.board.mean().idxmin() == "Combination"
    is_clear = lesson.gains.mean() > 2 * lesson.gains.sem()
    assert list(is_clear.index[is_clear]) == ["Naive", "Naive2"]
    assert lesson.challenge["14 Automatic"] == pytest.approx(lesson.challenge["09 Winters"], 0.02)
    assert lesson.challenge.min() < lesson.challenge["02 12-month average"] / 2
    assert "factor of 1.1" in lesson.fit.reason
    july, lower, upper = lesson.fit.interval(1).iloc[0].round(-1)
    lesson.says(f"about {july:,.0f} units", f"fewer than {lower:,.0f} or more than {upper:,.0f}")


def test_15_totals_keep_the_promise_and_a_season_saves_stock(lesson):
    assert 0.4 < (lesson.cellar < 0).mean() < 0.6
    assert np.sqrt(8) / lesson.spreads["α = 0.6"][-1] < 1 / 3
    means = lesson.delivered.loc["mean"]
    assert means["SES, totals"] > 94 and means["Winters, totals"] > means["Winters, √3 rule"] > 95
    worst = lesson.delivered.loc["red", "SES, √3 rule"]
    lesson.says(f"delivers {means['SES, √3 rule']:.0f}% on average, and only {worst:.0f}%")
    held = lesson.needed
    lesson.says(
        f"SES needs about {round(held['SES'], -2):,}",
        f"method about {round(held['Winters'], -1)}",
        f"needs about {round(held['Seasonal naive'], -1)}",
        f"some {round(2 * (held['SES'] - held['Winters']), -3):,} euros",
    )
    red = lesson.later["red"]
    calmer = lesson.three_month_forecasts(dl.ses(lesson.past["red"], 0.2), red)
    tried = (lesson.outcome(red, calmer, safety) for safety in range(0, 3000, 10))
    least = next(stock for level, stock in tried if level >= 95)
    lesson.says(f"with 0.2 it would need about {round(least, -1):,.0f}")
    plain = 1.65 * np.sqrt(np.mean(lesson.fit.total_errors(3) ** 2))
    assert 1.17 < lesson.fit.total(3)["safety"] / plain < 1.2
    assert lesson.kept["normal rule"].between(90.5, 92.5).all()
    assert abs(lesson.kept["past rule"] - lesson.kept.index).max() < 3
    assert (lesson.achieved == 100).mean() == pytest.approx(2 / 3, abs=0.02)
    assert (lesson.achieved < 85).sum() == 10
    lesson.says(f"a respectable {lesson.achieved.mean():.0f}%", "ten get less than 85%")


def test_16_the_spiral_the_outliers_the_offer_and_the_leak(lesson):
    for margin in (3, 5, 10):
        last = lesson.mean_forecasts(margin, 0.2).iloc[-1]
        assert last["Skip"] < last["Sales"] < 58 and abs(last["Clock"] - 60) < 1.5
    assert (lesson.traffic[lesson.far_out].index.day_name() == "Sunday").tolist().count(True) == 8
    odd = lesson.traffic[lesson.unusual].index.strftime("%m-%d").tolist()
    assert odd == ["03-25", "05-05", "05-16"]

    lift, doubt = lesson.found.loc["offer", ["estimate", "standard error"]]
    lesson.says(f"that is {lift - 2 * doubt:.0f} to {lift + 2 * doubt:.0f}")
    fits = [dl.regression(lesson.bean_sales(seed), lesson.drivers) for seed in range(100)]
    inside = [abs(fit.parameters["offer"] - 90) < 2 * fit.standard_errors["offer"] for fit in fits]
    assert 90 <= sum(inside) <= 99
    bags = round(np.mean(lesson.beans[lesson.offer == 1]), -1)
    lesson.says(f"some {bags:.0f} bags", f"loses {bags - 150:.0f} euros")

    for first in (182, 273):
        mad = dl.rolling_origin(lesson.rentals, lesson.rivals, first_origin=first)["MAD"]
        assert mad["Regression"] < mad["SES"] < mad["Regression, in time"]
    lagged = lesson.in_time.assign(yesterday=pd.Series(lesson.rentals).shift(1).bfill())
    rival = {"": lambda y: dl.regression(y, lagged)}
    lesson.says(f"MAD is {dl.rolling_origin(lesson.rentals, rival, 1, 182)['MAD'].iloc[0]:.0f}")


def test_17_zero_wins_croston_runs_high_and_shares_matter(lesson):
    zero, truth = lesson.verdicts["Zero"], lesson.verdicts["The true mean"]
    assert zero["MAD"] < truth["MAD"] and zero["RMSE"] > truth["RMSE"]
    rate, rmse = lesson.contest["mean forecast"], lesson.contest["RMSE"]
    lesson.says(f"forecasts {100 * (rate['Croston, α = 0.3'] - 1):.0f}% too much")
    assert rmse["SBA, α = 0.3"] < rmse["SES, α = 0.3"] and np.ptp(rmse.iloc[:3]) < 0.05
    for alpha in (0.05, 0.1, 0.3):
        fits = dl.croston(lesson.scripts, alpha), dl.tsb(lesson.scripts, alpha, alpha)
        assert fits[0].sse > max(fits[1].sse, dl.ses(lesson.scripts, alpha).sse)
    assert str(lesson.scripts[lesson.scripts > 0].index[-1]) == "2005-04"
    wape = lesson.report["WAPE"]
    lesson.says(
        f"about {wape['Automatic']:.0f}% on a product's month, against {wape['Naive']:.0f}%"
    )
    assert lesson.classes.loc["A"].sum() / 4000 == pytest.approx(0.15, abs=0.01)
    lesson.says(f"the {lesson.classes.loc['A', 'Z']} parts in AZ")
    ways = lesson.years.groupby("way").mean()
    assert np.ptp(ways["the total"]) < 0.2 and ways["each wine"].is_monotonic_increasing
    for name, has_interval in lesson.first_month["upper"].notna().items():  # as the text advises
        dl.auto(lesson.table[name].dropna()).plot(12, coverage=95 if has_interval else None)
    plt.close("all")
