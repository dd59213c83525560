"""Answers to lesson 17, with plain Python loops."""


# %% croston
def croston(demand, alpha):
    size = None
    waited = 0
    for units in demand:
        waited += 1
        if units > 0:
            if size is None:
                size = units
                interval = waited
            else:
                size = alpha * units + (1 - alpha) * size
                interval = alpha * waited + (1 - alpha) * interval
            waited = 0
    forecast = size / interval
    return forecast, forecast * (1 - alpha / 2)


# %% wape-and-bias
def wape_and_bias(actual, forecast):
    sizes = 0
    errors = 0
    for i in range(len(actual)):
        sizes += abs(actual[i] - forecast[i])
        errors += actual[i] - forecast[i]
    return [100 * sizes / sum(actual), 100 * errors / sum(actual)]


# %% class-a
def class_a(values, percent):
    needed = sum(values) * percent / 100
    running = 0
    count = 0
    for value in sorted(values, reverse=True):
        running += value
        count += 1
        if running >= needed:
            break
    return count


# %% top-down
def top_down(past, total, recent):
    sold = [0] * len(past[0])
    for row in past[-recent:]:
        for product in range(len(row)):
            sold[product] += row[product]
    return [total * units / sum(sold) for units in sold]


# %% value-added
used = [120, 200, 30, 150]
wapes = []
for step in [[150, 166, 45, 110], [128, 188, 36, 106], [140, 205, 45, 145]]:
    missed = 0
    for i in range(4):
        missed += abs(used[i] - step[i])
    wapes.append(100 * missed / sum(used))
system_added = wapes[0] - wapes[1]
planner_added = wapes[1] - wapes[2]
