import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from bvar_core import InputError
from bvar_core.forecast.summaries.bands import BAND_STYLES, fan_of, fan_of_quantiles, parse_bands
from bvar_core.forecast.summaries.density import density_of

N = 50_000


def draws(law, seed=0):
    return law.rvs((N, 1), random_state=np.random.default_rng(seed))


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        *((style, style) for style in BAND_STYLES),
        ("95, 68%", "68/95"),
        ("50,80,95", "50/80/95"),
        ("50; 97,5", "50/97.5"),
        ("0.5 0.9 Shortest", "50/90 shortest"),
    ],
)
def test_styles_are_read_as_people_write_them(text, meaning):
    assert str(parse_bands(text)) == meaning


@pytest.mark.parametrize("text", ["", "shortest", "100", "0/50", "-5", "wide", "nan", "50/inf", "1/2/3/4/5/6/7/8/9/10"])
def test_impossible_bands_are_refused(text):
    with pytest.raises(InputError, match="such as 50/80/95"):
        parse_bands(text)


def test_central_bands_are_the_sample_quantiles():
    paths = np.random.default_rng(0).normal(size=(1001, 3))
    fan = fan_of(paths, parse_bands("68/95"))
    found = [fan.bands[1].low, fan.bands[0].low, fan.median, fan.bands[0].high, fan.bands[1].high]
    np.testing.assert_allclose(found, np.quantile(paths, [0.025, 0.16, 0.5, 0.84, 0.975], axis=0), atol=1e-12)


@pytest.mark.parametrize("law", [stats.norm(), stats.gamma(3), stats.expon(), stats.lognorm(0.5)])
def test_shortest_bands_match_the_exact_ones(law):
    style = parse_bands("30/60/90 shortest")
    sampled, exact = fan_of(draws(law), style), fan_of_quantiles(lambda levels: law.ppf(levels)[None], style)
    for coverage, *bands in zip(style.coverages, sampled.bands, exact.bands, strict=True):
        below = optimize.minimize_scalar(
            lambda p, c=coverage: law.ppf(p + c) - law.ppf(p), bounds=(0, 1 - coverage), method="bounded"
        ).x
        for band, tolerance in zip(bands, (0.06, 0.01), strict=True):
            ends = [band.low[0], band.high[0]]
            np.testing.assert_allclose(ends, law.ppf([below, below + coverage]), atol=tolerance * law.std())


def test_on_a_heavy_floor_the_shortest_band_is_the_floor():
    law = stats.norm(0.25)
    narrow, middle, wide = fan_of(np.maximum(draws(law), 0), parse_bands("30/60/90 shortest")).bands
    assert (narrow.low, narrow.high, middle.low, wide.low) == (0, 0, 0, 0)
    np.testing.assert_allclose([middle.high[0], wide.high[0]], law.ppf([0.6, 0.9]), atol=0.02)


@given(st.lists(st.integers(-5, 5) | st.floats(-1e6, 1e6), min_size=1, max_size=200))
def test_shortest_bands_are_nested_and_hold_their_share(values):
    style, values = parse_bands("10/50/99 shortest"), np.array(values, dtype=float)
    bands = fan_of(values[:, None], style).bands
    edges = [band.low[0] for band in bands[::-1]] + [band.high[0] for band in bands]
    assert edges == sorted(edges)
    for coverage, band in zip(style.coverages, bands, strict=True):
        assert ((values >= band.low) & (values <= band.high)).mean() >= coverage


@pytest.mark.parametrize("scale", [1e-4, 1, 1e12])
def test_the_density_of_normal_draws_is_the_normal_density(scale):
    law = stats.norm(3 * scale, scale)
    density = density_of(draws(law)[:, 0])
    assert density.mass == 0
    np.testing.assert_allclose(density.y * scale, law.pdf(density.x) * scale, atol=0.012)


def test_a_floor_keeps_its_mass_apart_and_the_density_does_not_sag_beside_it():
    law = stats.norm(-0.3)
    density = density_of(np.maximum(draws(law)[:, 0], -0.5), floor=-0.5)
    assert (density.mass, density.mass_at) == (pytest.approx(law.cdf(-0.5), abs=0.007), -0.5)
    assert density.x.min() > -0.5
    np.testing.assert_allclose(density.y, law.pdf(density.x), atol=0.02)
    assert density.y.sum() * np.diff(density.x)[0] + density.mass == pytest.approx(1, abs=0.001)


def test_an_exploding_path_does_not_squeeze_the_density():
    values = np.r_[draws(stats.norm())[:, 0], np.full(100, 1e30)]
    density = density_of(values)
    np.testing.assert_allclose(density.y, stats.norm.pdf(density.x), atol=0.015)


@pytest.mark.parametrize("floor", [None, 0.0, 2.5])
def test_a_known_value_is_all_mass(floor):
    density = density_of(np.full(100, 2.5), floor)
    assert (len(density.x), density.mass, density.mass_at) == (0, 1, 2.5)
