"""Answers to lesson 15, with NumPy."""


# %% total-sigma
def total_sigma(sigma, alpha, periods):
    return sigma * np.sqrt(np.sum((1 + alpha * np.arange(periods)) ** 2))


# %% port-order
sigmas = np.array([60, 94, 126, 160, 192])
safety = 1.65 * sigmas[3]
target = np.full(4, 410).sum() + safety
order = target - np.sum([520, 980])


# %% closing-stock
def closing_stock(demand, targets, lead_time, opening):
    arrivals = np.zeros(len(demand) + lead_time)
    for t in range(len(demand)):
        position = opening + arrivals.sum() - np.sum(demand[:t])
        arrivals[t + lead_time] = np.maximum(targets[t] - position, 0)
    return opening + np.cumsum(arrivals[: len(demand)] - demand)


# %% service
def service(demand, closing):
    late = np.clip(-closing, 0, demand)
    return np.array([np.mean(closing >= 0), 1 - late.sum() / demand.sum()]) * 100


# %% past-safety
def past_safety(errors, percent):
    rank = int(np.ceil(percent * (errors.size + 1) / 100))
    return np.sort(errors)[rank - 1]
