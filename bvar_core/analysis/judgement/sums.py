"""Figures that depend on several periods, as weighted sums of cells, and the correction of those only nearly so.

In logs, a level or a year-on-year rate is a sum of growth rates. A year's average level is not, so it is linearised
around a path that meets the figures, and the simulated paths are afterwards moved as little as makes it exact.
"""

import numpy as np

from bvar_core.analysis.judgement.figures import Figure, forecasts_for, words
from bvar_core.arrays import Floats
from bvar_core.data.transforms import TRANSFORMATIONS, as_logs
from bvar_core.errors import InputError, listing
from bvar_core.forecast.conditioning.conditions import Conditions, Sum
from bvar_core.forecast.conditioning.guide import ROUNDING
from bvar_core.forecast.run import Run
from bvar_core.reading.periods import periods_per_year
from bvar_core.spec import Variable

# All in the variable's residual standard deviations.
_STEP, _EXACT = 0.01, 1e-10
# A sum cannot be solved for a cell that may be on its floor. It is read with this error instead, and then corrected.
_ERROR_NEAR_A_FLOOR, _NEAR_A_FLOOR = 0.05, 4
_MOST_CORRECTIONS = 30


def is_cell(run: Run, figure: Figure) -> bool:
    """Whether it bounds one cell of the paths as it stands."""
    transform = _variable(run, figure).transform
    as_modelled = figure.view == "model" or (figure.view, transform) in (("level", "level"), ("yoy", "growth_yoy"))
    return as_modelled and periods_per_year(figure.period) == run.sample.per_year and not figure.source.sd


def as_sums(run: Run, figures: list[Figure]) -> list[Sum]:
    """Of those figures that are not cells."""
    sums = []
    for index, own in _by_variable(run, figures).items():
        reference, scale = _reference(run, index, own), run.sample.scales[index]
        reached, slopes = _linearised(run, index, own, reference)
        for figure, value, slope in zip(own, reached, slopes, strict=True):
            if is_cell(run, figure):
                continue
            compounded = _is_logged(run, figure) and TRANSFORMATIONS[_variable(run, figure).transform].compounds
            weights = slope * (1 + reference / 100) if compounded else slope
            size = np.abs(weights).max()
            weights = np.trim_zeros(np.round(weights / size, 5), "b") * size
            offset = weights @ (as_logs(reference) if compounded else reference)[: len(weights)] - value
            low, high = _logged(run, figure, np.array([figure.low, figure.high])) + offset
            sd = (figure.source.sd or 0.0) * _slope_of_log(run, figure)
            near_floor = (
                reference[: len(weights)][weights != 0] < run.sample.floors[index] + _NEAR_A_FLOOR * scale
            ).any()
            if low == high and not sd and near_floor:
                sd = _ERROR_NEAR_A_FLOOR * scale * np.abs(weights).sum()
            sums.append(Sum(index, tuple(weights.tolist()), float(low), float(high), float(sd), compounded))
    return sums


def corrected(run: Run, figures: list[Figure]) -> Run:
    """A plain run whose paths meet the figures nearly, with paths that meet them to the last digit."""
    conditions, paths = run.conditions, run.paths.copy()
    judged = run.with_paths(paths, run.draws, conditions)
    for index, every in _by_variable(run, figures).items():
        own = [figure for figure in every if not figure.source.sd and not is_cell(run, figure)]
        if not own:
            continue
        cells, scale, horizon = paths[:, :, index], run.sample.scales[index], len(run.periods)
        low = np.where(conditions.fixed[:, index], -np.inf, run.sample.floors[index]).clip(conditions.low[:, index])
        slopes = _linearised(run, index, own, cells.mean(axis=0))[1]
        # Totals that the data fix must stay as they are.
        held = [each for each in Conditions.published(run.sample, horizon).sums if each.variable == index]
        slopes = np.vstack([slopes, *(np.pad(each.weights, (0, horizon - len(each.weights))) for each in held)])
        sizes = np.abs(slopes).sum(axis=1)
        for _ in range(_MOST_CORRECTIONS):
            misses = np.pad(_misses(run, own, _reached(judged, own, None)), ((0, 0), (0, len(held)))) / sizes
            if np.abs(misses).max() < _EXACT * scale:
                break
            movable = (cells > low) & (cells < conditions.high[:, index])
            movable[~movable[:, slopes.any(axis=0)].any(axis=1)] = ~conditions.fixed[:, index]
            cells[:] = np.clip(
                cells + _smallest_move(slopes / sizes[:, None], movable, misses), low, conditions.high[:, index]
            )
        if np.abs(misses).max() > ROUNDING * scale:
            raise InputError(
                f"No path can meet {listing(dict.fromkeys(words(run, figure.source) for figure in every))} together "
                "with the data and the floor. Loosen or remove one."
            )
    return judged


def _smallest_move(slopes: Floats, movable: np.ndarray, misses: Floats) -> Floats:
    """For each path, the change of its movable cells that makes up its misses, by least squares."""
    patterns, kinds = np.unique(np.packbits(movable, axis=1), axis=0, return_inverse=True)
    moves = np.empty(movable.shape)
    for kind, pattern in enumerate(np.unpackbits(patterns, axis=1, count=movable.shape[1])):
        moves[kinds == kind] = misses[kinds == kind] @ np.linalg.pinv(slopes * pattern, rcond=1e-6).T
    return moves


def _by_variable(run: Run, figures: list[Figure]) -> dict[int, list[Figure]]:
    """The variables that have a figure that is not a cell."""
    names = dict.fromkeys(figure.source.variable for figure in figures if not is_cell(run, figure))
    return {run.index_of(name): [each for each in figures if each.source.variable == name] for name in names}


def _reference(run: Run, index: int, figures: list[Figure]) -> Floats:
    """The variable's median path, moved to meet the figures."""
    path = np.median(run.paths[:: max(1, len(run.paths) // 1000), :, index], axis=0)
    for _ in range(3):
        reached, slopes = _linearised(run, index, figures, path)
        sizes = np.abs(slopes).sum(axis=1)
        misses = _misses(run, figures, reached[None]) / sizes
        path = path + _smallest_move(slopes / sizes[:, None], ~run.observed[None, :, index], misses)[0]
    return path


def _linearised(run: Run, index: int, figures: list[Figure], path: Floats) -> tuple[Floats, Floats]:
    """The figures at one path of their variable, and their slopes in its cells: figure × period."""
    steps = _STEP * run.sample.scales[index] * np.eye(len(path))
    reached = _reached(run, figures, np.vstack([path, path + steps, path - steps]))
    up, down = np.split(reached[1:], 2)
    return reached[0], (up - down).T / (2 * steps[0, 0])


def _reached(run: Run, figures: list[Figure], paths: Floats | None) -> Floats:
    """path × figure, in logs where the variable is."""
    pairs = zip(figures, forecasts_for(run, figures, paths), strict=True)
    return np.column_stack([_logged(run, figure, forecast.paths[:, at]) for figure, (forecast, at) in pairs])


def _misses(run: Run, figures: list[Figure], reached: Floats) -> Floats:
    low, high = np.array([_logged(run, each, np.array([each.low, each.high])) for each in figures]).T
    return np.clip(reached, low, high) - reached


def _variable(run: Run, figure: Figure) -> Variable:
    return run.spec.variables[run.index_of(figure.source.variable)]


def _is_logged(run: Run, figure: Figure) -> bool:
    return figure.view != "model" and TRANSFORMATIONS[_variable(run, figure).transform].needs_positive


def _logged(run: Run, figure: Figure, values: Floats) -> Floats:
    if not _is_logged(run, figure):
        return values
    logs = 100 * np.log(np.maximum(values, 1e-300)) if figure.view == "level" else as_logs(values)
    return np.where(np.isinf(values), values, logs)


def _slope_of_log(run: Run, figure: Figure) -> float:
    if not (figure.source.sd and _is_logged(run, figure)):
        return 1.0
    return 100 / (figure.low if figure.view == "level" else 100 + figure.low)
