"""Answers to lesson 15, with plain Python loops."""


# %% total-sigma
def total_sigma(sigma, alpha, periods):
    squares = 0
    for i in range(periods):
        squares += (1 + i * alpha) ** 2
    return sigma * squares**0.5


# %% port-order
safety = 1.65 * 160
target = safety
for _month in range(3 + 1):
    target += 410
order = target - (520 + 980)


# %% closing-stock
def closing_stock(demand, targets, lead_time, opening):
    stock = opening
    at_sea = [0] * lead_time
    closing = []
    for i in range(len(demand)):
        position = stock + sum(at_sea)
        at_sea.append(max(0, targets[i] - position))
        stock = stock + at_sea.pop(0) - demand[i]
        closing.append(stock)
    return closing


# %% service
def service(demand, closing):
    good = 0
    late = 0
    for i in range(len(demand)):
        if closing[i] >= 0:
            good += 1
        else:
            late += min(-closing[i], demand[i])
    return 100 * good / len(demand), 100 * (1 - late / sum(demand))


# %% past-safety
def past_safety(errors, percent):
    rank = 1
    while rank < percent * (len(errors) + 1) / 100:
        rank += 1
    return sorted(errors)[rank - 1]
