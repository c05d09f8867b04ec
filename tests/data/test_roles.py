import numpy as np
import pandas as pd
import pytest

import bvar_core as fl
from bvar_core.data.example import EXAMPLE_FILE, EXAMPLE_VARIABLES
from bvar_core.data.role_names import role_named
from bvar_core.data.roles import proposed_floor, proposed_unit, role_of, usual_view, with_role
from bvar_core.forecast.preparation import prepare
from bvar_core.spec import Spec, Variable
from bvar_core.spec.roles import ROLES

HEADINGS = {
    "output": "GDPC1|GDPC1_PCA|Real GDP growth|real_gdp_index_sa|RealGDP|Hrubý domácí produkt|BIP|ip_index_sa|"
    "Real GDP growth rate|Gross domestic product at market prices|Produit intérieur brut",
    "nominal_output": "Nominal GDP growth|GDP, current prices",
    "output_gap": "output_gap|Mezera výstupu",
    "consumption": "PCECC96|Spotřeba domácností",
    "investment": "FPIx|Gross fixed capital formation",
    "exports": "Exports of goods and services",
    "income": "Real disposable income growth|Corporate profits",
    "confidence": "Consumer confidence",
    "unemployment": "UNRATE|Unemployment rate|Míra nezaměstnanosti|Taux de chômage|Arbeitslosenquote",
    "employment": "PAYEMS|Employment",
    "wages": "Average earnings|Wage inflation|Průměrná mzda",
    "inflation": "CPIAUCSL|CPI inflation rate|cpi_index_nsa|HICP|Inflace|12-month inflation rate|CPI excluding energy",
    "deflator": "GDP deflator|GDPCTPI",
    "producer_prices": "PPI|Import price inflation",
    "expected_inflation": "Inflation expectations|5-year breakeven inflation rate",
    "policy_rate": "FEDFUNDS|Bank Rate|2T repo sazba|Leitzins|policy_rate",
    "short_rate": "3-month Treasury rate|pribor_3m|euribor_3m|rate|Interest rate|SONIA",
    "long_rate": "10-year Treasury yield|5-year Treasury yield|GS10|10 year gilt yield",
    "corporate_yield": "BBB corporate yield|BAA",
    "lending_rate": "Mortgage rate|Prime rate|Sazba z nových hypoték",
    "spread": "BAA10YM|Credit spread|Sterling IG corporate bond spread|ebp",
    "term_spread": "Term spread|T10Y2Y",
    "financial_stress": "CISS|Financial stress index",
    "volatility": "Market Volatility Index (Level)|VIX",
    "exchange_rate": "czk_eur|EUR/USD|Sterling ERI|Real effective exchange rate|Kurz koruny",
    "equity_prices": "Dow Jones Total Stock Market Index (Level)|Equity prices|S&P 500",
    "house_prices": "House Price Index (Level)|Residential property prices|House price inflation",
    "commercial_property": "Commercial Real Estate Price Index (Level)",
    "commodity_prices": "Oil price|Brent, USD|oil",
    "credit": "Loans to households|Credit growth|Úvěry domácnostem",
    "money": "M2SL|M3",
    "debt_ratio": "debt_to_gdp|Credit/GDP|Loans granted to households, ratio of GDP|Dluh vlády (% HDP)",
    "bad_loans": "NPL ratio|Non-performing loans",
    "foreign_output": "World GDP|Foreign demand",
    "foreign_inflation": "Foreign CPI",
    "foreign_rate": "Foreign policy rate",
    "other": "x1|y|Current account, % of GDP|investment_to_gdp|Potential GDP|Inflation target|Real interest rate|"
    "Saving rate|Participation rate|Tax rate|Credit gap|Government consumption|Output per hour|Dividend yield|"
    "Unemployment benefit claims|Net exports|Birth rate|Oil production|Policy rate surprise",
}


def series(values, frequency="Q"):
    return pd.Series(values, pd.period_range("2000", periods=len(values), freq=frequency), dtype=float)


@pytest.mark.parametrize("role", ROLES)
def test_headings_get_their_role(role):
    headings = HEADINGS[role].split("|")
    assert {heading: role_named(heading) for heading in headings} == dict.fromkeys(headings, role)


def test_the_users_word_beats_the_guess_and_the_data_can_refute_a_name():
    assert role_of(Variable(column="GDPC1", role="other")) == "other"
    assert role_of(Variable(column="GS10", name="rate")) == "long_rate"
    assert role_of(Variable(column="gdp", foreign=True)) == "foreign_output"
    assert role_of(Variable(column="unemployment"), series([5, 6, 7])) == "unemployment"
    assert role_of(Variable(column="unemployment"), series([500, 600, 700])) == "other"
    with pytest.raises(fl.InputError, match="policy_rate"):
        Variable.parse({"column": "r", "role": "policy rate"})


@pytest.mark.parametrize(
    ("column", "transform", "frequency", "view"),
    [
        ("cpi", "log_diff_annualised", "Q", "yoy"),
        ("cpi", "log_diff", "Y", "model"),
        ("cpi", "growth_yoy", "Q", "model"),
        ("inflation", "level", "Q", "model"),
        ("inflation", "diff", "Q", "level"),
        ("gdp", "log_diff_annualised", "Q", "model"),
        ("gdp", "log", "Q", "yoy"),
        ("INDPRO", "log_diff", "M", "yoy"),
        ("czk_eur", "log_diff", "Q", "level"),
        ("bank_rate", "diff", "Q", "level"),
        ("x", "log_diff", "Q", "model"),
        ("x", "log", "Q", "level"),
    ],
)
def test_the_usual_view(column, transform, frequency, view):
    assert usual_view(Variable(column=column, transform=transform), series([2, 3, 4], frequency)) == view


@pytest.mark.parametrize(
    ("values", "floor"),
    [([5, 0.05], 0), ([3, -0.55], -0.75), ([3, -0.5], -0.5), ([0.03, -0.004], -0.005), ([3, -4], None)],
)
def test_a_floor_lies_under_all_that_the_rate_has_been(values, floor):
    assert proposed_floor(Variable(column="policy rate"), series(values)) == floor
    assert proposed_floor(Variable(column="policy rate", transform="diff"), series(values)) is None
    assert proposed_floor(Variable(column="BBB corporate yield"), series(values)) is None


@pytest.mark.parametrize(
    ("columns", "chosen"),
    [
        (["gdp", "spread", "cpi", "czk_eur"], "spread"),
        (["gdp", "cpi", "pribor_3m", "czk_eur"], "gdp"),
        (["a", "b", "czk_eur"], "b"),
        (["output", "inflation"], "inflation"),
    ],
)
def test_the_threshold_variable_is_chosen_by_role(columns, chosen):
    noise = np.random.default_rng(1).normal(size=(80, len(columns)))
    frame = pd.DataFrame(noise, pd.period_range("1990", periods=80, freq="Q"), columns)
    if "output" in frame:
        frame["output"] += 100 + np.arange(80)
    spec = Spec.parse({"variables": [{"column": column} for column in columns], "model": {"kind": "tvar"}})
    assert prepare(spec, frame)[0].model.threshold.variable == chosen


def test_a_chosen_threshold_variable_is_said_and_a_role_moves_no_number():
    asked = {
        "variables": [variable.to_dict() for variable in EXAMPLE_VARIABLES[:3]],
        "model": {"kind": "tvar", "lags": 1},
        "forecast": {"paths": 1000, "horizon": 2},
        "sampler": {"chains": 1, "draws": 100, "burn": 20},
    }
    data = fl.read(EXAMPLE_FILE)
    guessed = fl.run(Spec.parse(asked), data)
    (said,) = [notice for notice in guessed.notices if notice.code == "threshold_chosen"]
    assert "GDP growth" in said.text
    assert with_role(guessed.sample, "spread", "policy_rate") == "rate"
    others = [variable | {"role": "other"} for variable in asked["variables"]]
    named = fl.run(Spec.parse(asked).replace(variables=others, model={"threshold": {"variable": "gdp"}}), data)
    assert "threshold_chosen" not in [notice.code for notice in named.notices]
    np.testing.assert_array_equal(named.paths, guessed.paths)


@pytest.mark.parametrize(
    ("column", "values", "unit"),
    [
        ("PRIBOR", [0.3, 7.2], "%"),
        ("PRIBOR", [0.003, 0.072], None),
        ("PRIBOR", [130, 720], None),
        ("CZK/EUR", [24.5, 25.1], None),
    ],
)
def test_only_a_rate_that_is_plainly_in_percent_is_given_that_unit(column, values, unit):
    assert proposed_unit(Variable(column=column), series(values)) == unit
