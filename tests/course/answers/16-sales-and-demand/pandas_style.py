"""Answers to lesson 16, with pandas."""


# %% spiral
def spiral(demand, alpha, first_forecast, margin):
    days = pd.DataFrame({"demand": demand, "forecast": float(first_forecast)})
    for day in days.index[:-1]:
        today = days.loc[day]
        sales = min(today["demand"], today["forecast"] + margin)
        days.loc[day + 1, "forecast"] = alpha * sales + (1 - alpha) * today["forecast"]
    return days["forecast"]


# %% sold-out
gone_by = pd.Series([22, 13, 35, 18, 12], index=[9, 12, 15, 18, 21]).cumsum() / 100
wanted = 49 / gone_by.loc[15]
forecast = pd.Series([45, wanted]).ewm(alpha=0.2, adjust=False).mean().iloc[-1]


# %% cleaned
def cleaned(demand, season_length, limit):
    series = pd.Series(demand, dtype=float)
    typical = series.groupby(series.index % season_length).transform("median")
    sizes = (series - typical).abs()
    return series.mask(sizes > limit * 1.48 * sizes.median(), typical)


# %% flapjacks
rows = pd.DataFrame(
    {"estimate": [84, -19, -37, 6], "error": [11, 7, 26, 2]},
    index=["offer", "after", "holiday", "rain"],
)
low = rows["estimate"] - 2 * rows["error"]
high = rows["estimate"] + 2 * rows["error"]
least = low["offer"]
gain = rows.loc[["offer", "after"], "estimate"].sum()
doubtful = rows.index[(low < 0) & (high > 0)][0]


# %% baseline
def baseline(sales, offer, lift, dip):
    weeks = pd.DataFrame({"sales": sales, "offer": offer})
    return weeks["sales"] - lift * weeks["offer"] + dip * weeks["offer"].shift(1, fill_value=0)
