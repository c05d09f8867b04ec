"""Readable names, traces and prior draws for the coefficients and covariances of a VAR."""

import re

import numpy as np

from bvar_core.arrays import Floats
from bvar_core.data.sample import Sample
from bvar_core.models.common.regression import Regression, covariance_prior
from bvar_core.models.conjugate import ConjugateVar
from bvar_core.spec import Prior, Spec

_MOST_WATCHED = 200


def named_parameters(
    sample: Sample, terms: list[str], coefficients: Floats, covariances: Floats | None, prefix: str = ""
) -> dict[str, Floats]:
    """Those that vary between draws. Of a large model, only the deterministic terms, own lags and shock sizes."""
    names, (m, k) = sample.names, coefficients.shape[-2:]
    regressors = terms + [f"{name}, lag {lag + 1}" for lag in range((k - len(terms)) // m) for name in names]
    every = m * k <= _MOST_WATCHED
    named = {
        f"{prefix}{name}: {regressor}": coefficients[..., i, a]
        for i, name in enumerate(names)
        for a, regressor in enumerate(regressors)
        if every or a < len(terms) or (a - len(terms)) % m == i
    }
    if covariances is not None:
        sds = np.sqrt(np.diagonal(covariances, axis1=-2, axis2=-1))
        for i, name in enumerate(names):
            named[f"{prefix}{name}: shock sd"] = sds[..., i]
            for j in range(i if every else 0):
                correlation = covariances[..., i, j] / (sds[..., i] * sds[..., j])
                named[f"{prefix}{name}: shock correlation with {names[j]}"] = correlation
    return {name: draws for name, draws in named.items() if draws.any()}


def titled(spec: Spec, text: str) -> str:
    """The name of a quantity, or a sentence about one, with the variables called as the other pages call them."""
    titles = {variable.name: variable.title for variable in spec.variables}
    titles = {name[:1].upper() + name[1:]: title for name, title in titles.items()} | titles  # opening a sentence
    name = f"(?:{'|'.join(map(re.escape, sorted(titles, key=len, reverse=True)))})"
    places = rf"(?<!\S){name}(?=: )|(?<=: ){name}(?=, lag \d)|(?<=correlation with ){name}(?!\S)"
    return re.sub(places, lambda found: titles[found[0]], text)


def by_chain(named: dict[str, Floats], chains: int | None) -> dict[str, Floats]:
    return {name: draws.reshape(chains or 1, -1) for name, draws in named.items()}


def draw_prior(
    sample: Sample, settings: Prior, lags: int, rng: np.random.Generator, size: int
) -> tuple[Floats, Floats]:
    """B and Σ from their priors, in the series' own units."""
    scales, q = sample.scales, len(sample.terms.names)
    if settings.conjugate:
        regression = Regression(sample, lags, lags)
        exact = ConjugateVar.of(regression.data, regression.prior(settings), sample.order)
        return regression.in_units(*exact.draw(np.arange(0), size, rng))
    mean, precision, free = Regression(sample, lags, lags).stated_prior(settings, lags)
    coefficients = np.tile(mean, (size, 1, 1))
    for i, kept in enumerate(free):
        root = np.linalg.cholesky(precision[i][np.ix_(kept, kept)])
        coefficients[:, i, kept] += np.linalg.solve(root.T, rng.standard_normal((len(root), size))).T
    coefficients *= scales[:, None] / np.concatenate([np.ones(q), np.tile(scales, lags)])
    if sample.centred:
        coefficients[..., :q] += sample.baseline.restoring(coefficients[..., q:])
    return coefficients, draw_inverse_wishart(*covariance_prior(sample, settings), rng, size) * np.outer(scales, scales)


def draw_inverse_wishart(scale: Floats, df: float, rng: np.random.Generator, size: int) -> Floats:
    m = len(scale)
    bartlett = np.tril(rng.standard_normal((size, m, m)), -1)
    bartlett[:, range(m), range(m)] = np.sqrt(np.maximum(rng.chisquare(df - np.arange(m), (size, m)), 1e-30))
    root = np.linalg.cholesky(scale) @ np.linalg.inv(bartlett).swapaxes(1, 2)
    return root @ root.swapaxes(1, 2)
