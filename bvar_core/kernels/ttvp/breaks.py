"""When one coefficient of a regression breaks. Its arrays are columns: one entry for each period."""

import numpy as np

from bvar_core.arrays import Bools, Floats
from bvar_core.kernels.jit import inlined, kernel

GRID_POINTS = 100


@kernel
def draw_mixture_breaks(
    x: Floats,
    weights: Floats,
    initial_variance: float,
    size: float,
    rate: float,
    broke: Bools,
    path: Floats,
    residuals: Floats,
    work: Floats,
    rng: np.random.Generator,
) -> None:
    """Redraw each indicator with the path integrated out (Gerlach, Carter and Kohn 2000), then the path.

    s_t | the other s, y ~ Bernoulli, with odds rate / (1 − rate) · p(y | s_t = 1, …) / p(y | s_t = 0, …).
    The path is constant between breaks. Its last stretch is drawn from its Gaussian posterior given s and y, and each
    earlier one given the rows up to its end and the next stretch's value.

    A break has variance `size` and prior probability `rate`. What the rows before a date and the rows from it on say
    about the coefficient is kept as a precision and a precision times a mean, which only add up between breaks.
    `work` is 2 × at least T.
    """
    n, precisions, sums = len(x), work[0], work[1]
    precision = total = 0.0
    for t in range(n - 1, -1, -1):
        residuals[t] += x[t] * path[t]
        precision += weights[t] * x[t] * x[t]
        total += weights[t] * x[t] * residuals[t]
        precisions[t], sums[t] = precision, total
        if broke[t]:
            fading = 1 / (1 + size * precision)
            precision, total = precision * fading, total * fading

    odds = rate / (1 - rate)
    # Where the evidence is under 1, a break's probability is under `ceiling`. So among such dates only a few, picked
    # at that rate, need it worked out.
    ceiling = np.e * odds / (1 + np.e * odds)
    wait = _draw_wait(ceiling, rng)
    precision, total = 1 / initial_variance, 0.0
    for t in range(n):
        if t:
            # A break's Bayes factor is sqrt(both / widened) · exp(evidence), with evidence = pull / (both · widened).
            both = precision + precisions[t]
            widened = both + size * precision * precisions[t]
            gap = sums[t] * precision - total * precisions[t]
            pull = 0.5 * size * gap * gap
            strong = pull > both * widened
            wait -= 1
            broke[t] = False
            if strong or wait < 0:
                against = np.exp(-pull / (both * widened)) * np.sqrt(widened / both)
                broke[t] = rng.random() * (1.0 if strong else ceiling) * (odds + against) < odds
                if wait < 0:
                    wait = _draw_wait(ceiling, rng)
            if broke[t]:
                precisions[t], sums[t] = precision, total
                fading = 1 / (1 + size * precision)
                precision, total = precision * fading, total * fading
        precision += weights[t] * x[t] * x[t]
        total += weights[t] * x[t] * residuals[t]

    value = (total + np.sqrt(precision) * rng.standard_normal()) / precision
    for t in range(n - 1, -1, -1):
        path[t] = value
        residuals[t] -= x[t] * value
        if broke[t]:
            precision = precisions[t] + 1 / size
            value = (sums[t] + value / size + np.sqrt(precision) * rng.standard_normal()) / precision


@inlined
def _draw_wait(probability: float, rng: np.random.Generator) -> float:
    """Its whole part is the number of failures before a success."""
    return np.log(1 - rng.random()) / np.log1p(-probability)


@kernel
def draw_threshold(
    changes: Floats, size: float, spike: float, low: float, high: float, work: Floats, rng: np.random.Generator
) -> float:
    """A threshold from an even grid on [low, high]. Changes beyond it have variance `size`, the others `spike`.

    P(d | changes) ∝ Π_t N(change_t | 0, size if |change_t| > d else spike).
    Each change is put in the bucket of the first grid point that would call it small, so the cost is T + grid.
    `work` has at least `GRID_POINTS` entries.
    """
    spacing = (high - low) / (GRID_POINTS - 1)
    reward, penalty = 0.5 * np.log(size / spike), 0.5 * (1 / spike - 1 / size)
    for point in range(GRID_POINTS):
        work[point] = 0.0
    for t in range(1, len(changes)):
        # What lies under or over the whole grid weighs the same at every point.
        if low < abs(changes[t]) <= high:
            point = GRID_POINTS - 1 - int((high - abs(changes[t])) / spacing)
            work[max(point, 0)] += reward - penalty * changes[t] * changes[t]
    best = work[0]
    for point in range(1, GRID_POINTS):
        work[point] += work[point - 1]
        best = max(best, work[point])
    total = 0.0
    for point in range(GRID_POINTS):
        if work[point] > best - 40:
            total += np.exp(work[point] - best)
        work[point] = total
    target, point = rng.random() * total, 0
    while point < GRID_POINTS - 1 and work[point] <= target:
        point += 1
    return high - (GRID_POINTS - 1 - point) * spacing
