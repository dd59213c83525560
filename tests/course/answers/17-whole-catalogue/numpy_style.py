"""Answers to lesson 17, with NumPy."""


# %% croston
def croston(demand, alpha):
    sold = np.flatnonzero(demand)
    intervals = np.diff(sold, prepend=-1)
    weights = (1 - alpha) ** np.arange(sold.size)[::-1]
    weights[1:] = alpha * weights[1:]
    rate = (weights @ demand[sold]) / (weights @ intervals)
    return rate * np.array([1, 1 - alpha / 2])


# %% wape-and-bias
def wape_and_bias(actual, forecast):
    errors = actual - forecast
    return 100 * np.abs(errors).sum() / actual.sum(), 100 * errors.sum() / actual.sum()


# %% class-a
def class_a(values, percent):
    shares = np.cumsum(np.sort(values)[::-1]) / np.sum(values)
    return np.argmax(shares >= percent / 100) + 1


# %% top-down
def top_down(past, total, recent):
    sold = past[-recent:].sum(axis=0)
    return total * sold / sold.sum()


# %% value-added
used = np.array([120, 200, 30, 150])
steps = np.array([[150, 166, 45, 110], [128, 188, 36, 106], [140, 205, 45, 145]])
wapes = 100 * np.abs(used - steps).sum(axis=1) / used.sum()
system_added, planner_added = -np.diff(wapes)
