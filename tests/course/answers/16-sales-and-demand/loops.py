"""Answers to lesson 16, with plain Python loops."""


# %% spiral
def spiral(demand, alpha, first_forecast, margin):
    forecast = first_forecast
    forecasts = []
    for wanted in demand:
        forecasts.append(forecast)
        sales = min(wanted, forecast + margin)
        forecast = alpha * sales + (1 - alpha) * forecast
    return forecasts


# %% sold-out
share = 0
for part in [22, 13, 35]:
    share += part / 100
wanted = 49 / share
forecast = 0.2 * wanted + 0.8 * 45


# %% cleaned
def cleaned(demand, season_length, limit):
    typical = []
    for i in range(len(demand)):
        typical.append(np.median(demand[i % season_length :: season_length]))
    sizes = [abs(demand[i] - typical[i]) for i in range(len(demand))]
    spread = 1.48 * np.median(sizes)
    result = []
    for i in range(len(demand)):
        if sizes[i] > limit * spread:
            result.append(typical[i])
        else:
            result.append(demand[i])
    return result


# %% flapjacks
rows = {"offer": (84, 11), "after": (-19, 7), "holiday": (-37, 26), "rain": (6, 2)}
least = 84 - 2 * 11
gain = 84 - 19
for name, (estimate, error) in rows.items():
    if abs(estimate) < 2 * error:
        doubtful = name


# %% baseline
def baseline(sales, offer, lift, dip):
    result = []
    for i in range(len(sales)):
        value = sales[i]
        if offer[i] == 1:
            value -= lift
        if i > 0 and offer[i - 1] == 1:
            value += dip
        result.append(value)
    return result
