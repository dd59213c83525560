"""Answers to lesson 15, with pandas."""


# %% total-sigma
def total_sigma(sigma, alpha, periods):
    counts = pd.Series(range(periods)) * alpha + 1
    return sigma * counts.pow(2).sum() ** 0.5


# %% port-order
sigmas = pd.Series([60, 94, 126, 160, 192], index=range(1, 6))
exposure = 3 + 1
safety = 1.65 * sigmas.loc[exposure]
target = 410 * exposure + safety
order = target - pd.Series({"cellar": 520, "at sea": 980}).sum()


# %% closing-stock
def closing_stock(demand, targets, lead_time, opening):
    table = pd.DataFrame({"demand": demand, "target": targets})
    used = table["demand"].cumsum().shift(1, fill_value=0)
    ordered_so_far = (table["target"] + used - opening).clip(lower=0).cummax()
    return opening + ordered_so_far.shift(lead_time, fill_value=0) - table["demand"].cumsum()


# %% service
def service(demand, closing):
    table = pd.DataFrame({"demand": demand, "waiting": -pd.Series(closing)})
    late = table.min(axis=1).clip(lower=0)
    cycle = table["waiting"].le(0).mean()
    return 100 * pd.Series({"cycle": cycle, "fill": 1 - late.sum() / table["demand"].sum()})


# %% past-safety
def past_safety(errors, percent):
    ordered = pd.Series(errors).sort_values()
    rank = int(np.ceil(percent / 100 * (len(ordered) + 1)))
    return ordered.iloc[rank - 1]
