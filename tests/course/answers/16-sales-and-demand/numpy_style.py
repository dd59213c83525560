"""Answers to lesson 16, with NumPy."""


# %% spiral
def spiral(demand, alpha, first_forecast, margin):
    forecasts = np.full(len(demand), first_forecast, dtype=float)
    for t in range(1, len(demand)):
        error = np.minimum(demand[t - 1] - forecasts[t - 1], margin)
        forecasts[t] = forecasts[t - 1] + alpha * error
    return forecasts


# %% sold-out
shares = np.array([0.22, 0.13, 0.35, 0.18, 0.12])
wanted = 49 / shares[:3].sum()
forecast = 45 + 0.2 * (wanted - 45)


# %% cleaned
def cleaned(demand, season_length, limit):
    cycles = demand.reshape(-1, season_length)
    typical = np.median(cycles, axis=0)
    sizes = np.abs(cycles - typical)
    return np.where(sizes > limit * 1.48 * np.median(sizes), typical, cycles).ravel()


# %% flapjacks
names = np.array(["offer", "after", "holiday", "rain"])
estimates = np.array([84, -19, -37, 6])
errors = np.array([11, 7, 26, 2])
least = (estimates - 2 * errors)[0]
gain = estimates[:2].sum()
doubtful = names[np.argmin(np.abs(estimates) / errors)]


# %% baseline
def baseline(sales, offer, lift, dip):
    after = np.append(0, offer[:-1])
    return sales - lift * offer + dip * after
