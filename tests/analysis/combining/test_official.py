import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from bvar_core.analysis.marginals import QuantileCurve, TwoPieceNormal
from bvar_core.analysis.official import read_official, report_for
from bvar_core.errors import InputError
from bvar_core.reading.reader import Source

LEVELS = np.array([0.001, 0.05, 0.3, 0.5, 0.8, 0.999])


def read(text, variable=None):
    return read_official(Source.of_text(text), variable)


def sds(fan):
    return [marginal.left for marginal in fan.marginals.values()]


def test_the_two_piece_normal_gives_the_published_medians():
    skewed = TwoPieceNormal.published(0.73, 0.9558, 0.5)
    assert (skewed.left, skewed.right) == pytest.approx((0.771966, 1.398623), abs=1e-6)
    assert skewed.quantile(0.5) == pytest.approx(1.128, abs=5e-4)
    assert TwoPieceNormal.published(2.03, 0.5667, -0.2).quantile(0.5) == pytest.approx(1.872, abs=5e-4)


@pytest.mark.long
@given(st.floats(-5, 5), st.floats(0.1, 3), st.floats(-2, 2))
def test_the_two_piece_normal_is_a_distribution_whose_skew_is_mean_less_mode(mode, uncertainty, skew):
    marginal = TwoPieceNormal.published(mode, uncertainty, skew)
    x = np.r_[np.linspace(mode - 9 * marginal.left, mode, 2001), np.linspace(mode, mode + 9 * marginal.right, 2001)]
    assert np.trapezoid(x * marginal.pdf(x), x) == pytest.approx(mode + skew, abs=1e-4)
    assert marginal.mean == pytest.approx(mode + skew)
    assert integrate.cumulative_trapezoid(marginal.pdf(x), x) == pytest.approx(marginal.cdf(x[1:]), abs=1e-5)
    assert marginal.cdf(marginal.quantile(LEVELS)) == pytest.approx(LEVELS)


def test_the_quantiles_of_a_normal_give_back_that_normal_far_into_the_tails():
    scores, normal = stats.norm.ppf([0.05, 0.25, 0.5, 0.75, 0.95]), stats.norm(2, 3)
    curve, x = QuantileCurve(scores, 2 + 3 * scores), np.linspace(-40, 40, 33)
    assert curve.cdf(x) == pytest.approx(normal.cdf(x))
    assert curve.log_pdf(x) == pytest.approx(normal.logpdf(x))
    assert curve.mean == pytest.approx(2)


@given(st.lists(st.floats(0.05, 3), min_size=1, max_size=8))
def test_any_bands_give_a_monotone_curve_through_them_with_a_matching_density(widths):
    levels, values = np.linspace(0.05, 0.95, len(widths) + 1), np.cumsum([0, *widths])
    curve = QuantileCurve(stats.norm.ppf(levels), values)
    assert curve.quantile(levels) == pytest.approx(values, abs=1e-9)
    x = curve.quantile(stats.norm.cdf(np.linspace(-5, 5, 20001)))
    assert (np.diff(x) > 0).all()
    assert np.trapezoid(curve.pdf(x), x) == pytest.approx(1, abs=5e-3)


def test_bands_that_meet_on_a_floor_make_a_point_mass():
    (fan,) = read("period,q05,q25,q50,q75,q95\n2027Q1,0,0,0.5,1,2")
    (marginal,) = fan.marginals.values()
    assert marginal.cdf([-1e-9, 0]) == pytest.approx([0, 0.25])
    assert marginal.log_score(0) == pytest.approx(np.log(0.25))


@pytest.mark.parametrize(
    "headings",
    [
        "q05,q25,q50,q75,q95",
        "p5,p25,median,p75,p95",
        "5%,25%,50%,75%,95%",
        "5th percentile,25th percentile,Median,75th percentile,95th percentile",
        "q0.05,q0.25,q0.5,q0.75,q0.95",
        "lower 90,lower 50,central,upper 50,upper 90",
        "lo90,lo50,forecast,hi50,hi90",
        "90% low,50% low,Inflation,50% high,90% high",
        "-90%,-50%,Baseline,50%,90%",
    ],
)
def test_bands_are_read_however_they_are_headed(headings):
    (fan,) = read(f"period,{headings}\n2027Q1,0,1.5,2,2.4,3\n2027Q2,-1,1,2,3,4")
    assert fan.marginals[pd.Period("2027Q1")].quantile([0.05, 0.25, 0.5, 0.75, 0.95]) == pytest.approx(
        [0, 1.5, 2, 2.4, 3]
    )


def test_rmses_are_smoothed_by_least_squares_and_sds_are_not():
    rows = "2026Q4,2.5,\n2027Q1,2,0.5\n2027Q2,2,1.3\n2027Q3,2,1.5\n2027Q4,2,"
    (fan,) = read(f"period,central,rmse\n{rows}")
    assert str(fan.periods[0]) == "2027Q1"
    assert sds(fan) == pytest.approx([0.6, 1.1, 1.6, 2.1])
    assert "smoothed" in fan.notices[0].text
    assert sds(read(f"period,central,sd\n{rows}")[0]) == pytest.approx([0.5, 1.3, 1.5])


def test_past_errors_give_their_root_mean_square():
    (fan,) = read("period,central,error 1,error 2,error 3\n2027Q1,2,1,-7,5\n2027Q2,2,6,-6,")
    assert sds(fan) == pytest.approx([5, 6])


def test_a_line_through_steep_rmses_stays_above_zero():
    assert min(sds(read("period,central,rmse\n2027Q1,2,0.1\n2027Q2,2,0.1\n2027Q3,2,0.2\n2027Q4,2,3")[0])) == 0.05


def test_a_single_row_and_decimal_commas():
    (fan,) = read("Období;Mode;Uncertainty;Skew\n2027Q1;2,5;0,4;0,1")
    assert fan.marginals[pd.Period("2027Q1")].mean == pytest.approx(2.6)


def test_periods_across_and_a_column_of_remarks():
    across = ",2027Q1,2027Q2,2027Q3\nMode,2,2.5,3\nUncertainty,1,1,1\nSkew,0,0.1,0"
    remarks = "period,mode,uncertainty,skew,remark\n2027Q1,2,1,0,made up\n2027Q2,2.5,1,0.1,also made up"
    for text in (across, remarks):
        assert read(text)[0].marginals[pd.Period("2027Q2")].mean == pytest.approx(2.6)


def test_the_report_is_the_one_at_the_runs_start_unless_another_is_asked_for():
    fans = read(
        "time0,time,mode,uncertainty,skew\n2019.75,2019.75,1,1,0\n2019.75,2020.0,1,1,0\n"
        "2020.0,2020.0,2,1,0\n2020.0,2020.25,2,1,0\n2020.5,2020.5,3,1,0"
    )
    picks = [report_for(fans, pd.Period(first)).report for first in ("2020Q1", "2020Q2", "2010Q1", "2020-02")]
    assert list(map(str, picks)) == ["2020Q1", "2020Q1", "2019Q4", "2020Q1"]
    assert report_for(fans, pd.Period("2020Q1"), "2020Q3") is fans[2]
    with pytest.raises(InputError, match="no report of 2020Q2"):
        report_for(fans, pd.Period("2020Q1"), "2020Q2")


def test_a_file_of_several_variables_gives_the_one_asked_for():
    text = "variable,period,mean,q05,q50,q95\ngdp,2027Q1,1,0,1,2\ngdp,2027Q2,1,0,1,2\n"
    text += "rate,2027Q1,5,4,5,6\nrate,2027Q2,5,4,5,6"
    assert read(text, "rate")[0].marginals[pd.Period("2027Q1")].quantile(0.5) == pytest.approx(5)
    assert read(text, "real output")[0].marginals[pd.Period("2027Q1")].quantile(0.5) == pytest.approx(1)
    with pytest.raises(InputError, match="'gdp' and 'rate'"):
        read(text, "inflation")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("period,q05,q50,q95\n2027Q1,1,2,3\n2027Q2,1,3.5,3", "cross in 2027Q2: 'q50' is 3.5, above 'q95'"),
        ("period,mode,uncertainty\n2027Q1,2,-1\n2027Q2,2,1", "'uncertainty' is -1 in 2027Q1"),
        ("period,central\n2027Q1,2\n2027Q2,2", "do not make a fan"),
        ("period,central,rmse\n2027Q1,2,1\n2027Q1,3,1\n2027Q2,3,1", "2027Q1 appears twice"),
        ("period,q05,lower 90,q95\n2027Q1,1,1,3\n2027Q2,1,1,3", "same quantile"),
    ],
)
def test_a_faulty_fan_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_bank_of_englands_files_load_as_they_are(shared):
    fans = read_official(shared / "data/official_fans/boe_fan_parameters_2004_2013.csv")
    assert (len(fans), str(fans[0].report), str(fans[-1].report)) == (40, "2004Q1", "2013Q4")
    assert sum(len(fan.periods) for fan in fans) == 512
    (recent,) = read_official(shared / "data/official_fans/boe_fan_parameters_2022Q1.csv")
    assert (str(recent.periods[0]), str(recent.periods[-1])) == ("2022Q1", "2025Q1")
    assert recent.marginals[pd.Period("2022Q2")].mean == pytest.approx(7.06)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("mean,StdDev", "2,0.5"),
        ("mean,variance", "2,0.25"),
        ("horizon,rate,rmse", "1,2,0.5"),
        ("forecast horizon,previous forecast,central,sd", "1,7,2,0.5"),
        ("gdp_central,gdp_sd,rate_central,rate_sd", "7,3,2,0.5"),
        ("gdp_q16,gdp_q84,rate_q16,rate_q84", "4,9,1.502771,2.497229"),
        ("pribor 3m lower 68,pribor 3m upper 68", "1.502771,2.497229"),
    ],
)
def test_one_normal_under_other_headings(headings, row):
    (fan,) = read(f"period,{headings}\n2027Q1,{row}\n2027Q2,{row}", "rate")
    assert fan.marginals[fan.periods[0]].quantile(LEVELS) == pytest.approx(stats.norm(2, 0.5).ppf(LEVELS), abs=1e-5)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("mean,uncertainty,skew", "1.23,0.9558,0.5"),
        ("median,uncertainty,skew", "1.128,0.9558,0.5"),
        ("mode,sigma1,sigma2", "0.73,0.771966,1.398623"),
        ("mode,sd_right,sd_left", "0.73,1.398623,0.771966"),
    ],
)
def test_one_two_piece_normal_under_other_headings(headings, row):
    (marginal,) = read(f"period,{headings}\n2027Q1,{row}")[0].marginals.values()
    assert (marginal.mode, marginal.left, marginal.right) == pytest.approx((0.73, 0.771966, 1.398623), abs=5e-4)


@pytest.mark.parametrize(
    ("dates", "periods"), [(["2020-01-01"], ["2020Q1"]), (["2020-06-30", "2021-06-30"], ["2020Q2", "2021Q2"])]
)
def test_scattered_dates_are_periods_of_the_run(dates, periods):
    text = "date,central,sd\n" + "".join(f"{date},2,0.5\n" for date in dates)
    assert list(read_official(Source.of_text(text), per_year=4)[0].periods.astype(str)) == periods
