"""What there may be to say about the sample that a model is given."""

from bvar_core.errors import listing
from bvar_core.notices import EDIT_A_COPY, Remedy, worded

EXCLUDE_THE_PANDEMIC = Remedy("Edit a copy without 2020", "edit", {"data": {"pandemic": True}})


@worded("note")
def sample_starts_later(first: str, asked: str) -> str:
    return f"The sample starts in {first}, the first period with every variable, not in {asked}."


@worded("note")
def sample_ends_sooner(last: str, asked: str) -> str:
    return f"The sample ends in {last}, where the data end, not in {asked}."


@worded("note")
def ragged_edge(last: str, variables: list[str], latest: str) -> str:
    return (
        f"Estimated through {last}, after which data are incomplete. The missing values of {listing(variables)} up to "
        f"{latest} are nowcast from the series already out."
    )


@worded("note")
def pandemic_excluded(year: int, variables: list[str], sds: float) -> str:
    return (
        f"{year} is excluded from estimation: {listing(variables)} moved by more than {sds} robust standard "
        "deviations in the pandemic. So are the periods that have it among their lags. Set pandemic = false to keep it."
    )


@worded("note")
def pandemic_echo_excluded(last: str) -> str:
    return (
        f"The periods up to {last} are excluded too: as the pandemic drops out of year-on-year rates and moving "
        "averages, it leaves base effects that are no shocks."
    )


@worded("serious", EXCLUDE_THE_PANDEMIC)
def pandemic_brought_back(year: int, variables: list[str]) -> str:
    return (
        f"Listing excluded periods has brought {year} back into the estimation, so the pandemic's swings in "
        f"{listing(variables)} count as ordinary shocks. Set pandemic = true in [data] to exclude it as well, or "
        "false if you mean to keep it."
    )


@worded("note", EXCLUDE_THE_PANDEMIC)
def pandemic_kept(year: int, variables: list[str]) -> str:
    return f"{year} is kept in the estimation, as asked, with the pandemic's swings in {listing(variables)}."


@worded("serious")
def base_effects(variables: list[str], windows: list[str]) -> str:
    return (
        f"The excluded periods come back as base effects in {listing(variables)}, which the model takes for shocks. "
        f"Exclude {', '.join(windows)} as well."
    )


@worded("caution", EDIT_A_COPY)
def untreated_trend(variable: str, positive: bool) -> str:
    remedy = "its growth rate or its log" if positive else "its change"
    return f"'{variable}' trends, but enters as it is. Consider {remedy}."


@worded("caution", EDIT_A_COPY)
def untreated_seasons(variable: str) -> str:
    return (
        f"'{variable}' is plainly seasonal, and the model would take the seasons for shocks. "
        "Adjust it seasonally, use growth on a year before, or add seasonal dummies."
    )


@worded("caution")
def gap_left_out(variable: str, spans: list[str]) -> str:
    return (
        f"'{variable}' is missing in {listing(spans, 4, quote='')}, which is left out of the estimation. Where the "
        "forecast needs a missing value, it is drawn."
    )


@worded("caution", EDIT_A_COPY)
def idle_dummies(terms: list[str]) -> str:
    return (
        f"The data cannot tell the effect of {listing(terms)}, since the periods that would show it have no weight or "
        "have another dummy. The forecast does not need it, so remove the term."
    )


@worded("caution", Remedy("Edit a copy with a centred prior", "edit", {"model": {"prior": {"centred": True}}}))
def prior_not_centred(variables: list[str]) -> str:
    return (
        f"The prior is not centred, so the level, trend or seasons of {listing(variables)} distort the fan. "
        "Set centred = true in [model.prior]."
    )


@worded("note")
def anchored(variable: str, mean: float, sd: float) -> str:
    return f"'{variable}' is anchored: it is taken to settle near {mean:g}, give or take {sd:g}."


@worded("note")
def anchored_to_column(variable: str, column: str, value: float, period: str) -> str:
    return f"'{variable}' is anchored: it is taken to settle near {value:.4g}, the value of '{column}' in {period}."


@worded("caution", EDIT_A_COPY)
def anchor_has_no_values(variable: str, column: str, last: str) -> str:
    return f"'{variable}' is not anchored, since '{column}' has no value up to {last}. Give a mean and an sd instead."


@worded("note")
def taken_as_given(series: list[str]) -> str:
    return f"The future of {listing(series)} is taken as given, so the fan holds none of its uncertainty."
