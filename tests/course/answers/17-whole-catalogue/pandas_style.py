"""Answers to lesson 17, with pandas."""


# %% croston
def croston(demand, alpha):
    periods = pd.DataFrame({"size": demand, "period": range(1, len(demand) + 1)})
    sales = periods[periods["size"] > 0]
    sales = sales.assign(interval=sales["period"] - sales["period"].shift(1, fill_value=0))
    last = sales.ewm(alpha=alpha, adjust=False).mean().iloc[-1]
    rate = last["size"] / last["interval"]
    return pd.Series({"Croston": rate, "SBA": rate * (1 - alpha / 2)})


# %% wape-and-bias
def wape_and_bias(actual, forecast):
    errors = pd.Series(actual) - pd.Series(forecast)
    totals = pd.DataFrame({"WAPE": errors.abs(), "bias": errors}).sum()
    return 100 * totals / pd.Series(actual).sum()


# %% class-a
def class_a(values, percent):
    ranked = pd.Series(values).sort_values(ascending=False)
    running = (ranked / ranked.sum() * 100).cumsum()
    return (running < percent).sum() + 1


# %% top-down
def top_down(past, total, recent):
    sold = pd.DataFrame(past).tail(recent).sum()
    return sold / sold.sum() * total


# %% value-added
parts = pd.DataFrame(
    {
        "demand": [120, 200, 30, 150],
        "naive": [150, 166, 45, 110],
        "system": [128, 188, 36, 106],
        "planner": [140, 205, 45, 145],
    }
)
wapes = 100 * parts.sub(parts["demand"], axis=0).abs().sum() / parts["demand"].sum()
system_added = wapes["naive"] - wapes["system"]
planner_added = wapes["system"] - wapes["planner"]
