"""What the stepper is given. G systems, R regimes, T periods (or 1 if nothing changes), m variables, p lags.

An array for something that a model lacks has no rows.
"""

from typing import NamedTuple

from bvar_core.arrays import Floats, Ints


class MeanArrays(NamedTuple):
    intercepts: Floats
    """G × R × T × m."""
    lags: Floats
    """G × R × T × m × mp."""
    drift: Floats
    """G × m × m."""
    thresholds: Floats
    """G."""
    delays: Ints
    """G."""
    threshold_shifts: Floats
    """(longest delay + 1) × T: added to the threshold, for the value that lies so many periods before each."""
    switch_variable: int
    smoothing: int


class ShockArrays(NamedTuple):
    roots: Floats
    """G × R × T × m × m."""
    last: Floats
    """G × m, like the next four: the law of each log variance."""
    level: Floats
    persistence: Floats
    step: Floats
    ceiling: Floats
    tail_rows: Ints
    """G × m: each shock's row of `tail_scales`."""
    tail_scales: Floats
    """The scale of a t shock at evenly spaced normal scores from −TAIL_REACH to TAIL_REACH."""


class Opening(NamedTuple):
    """A law for the first H periods that replaces the systems' own: means + root · (u_1, ..., u_H)."""

    means: Floats
    """H × m."""
    root: Floats
    """Hm × Hm, lower triangular."""


class Starts(NamedTuple):
    """Where each of N paths begins."""

    systems: Ints
    pasts: Floats
    """S × memory × m: the rows before a path's first, oldest first."""
    past_of: Ints
    """N: the entry of `pasts`."""
    first_periods: Ints
    """N: among the T periods."""


class Guide(NamedTuple):
    """The conditions over H periods, C of them on weighted sums of one variable's cells."""

    floors: Floats
    """H × m."""
    cells: Ints
    """H × m: the variables to steer in each period, those held to a value first, and then −1."""
    low: Floats
    """H × m."""
    high: Floats
    regime: Ints
    """H: 1 for high, 0 for low, −1 for either."""
    sum_variables: Ints
    """C."""
    sum_ends: Ints
    """C: the last period with a weight, which is positive."""
    sum_weights: Floats
    """C × H."""
    sum_compounded: Ints
    """C: 1 if the cells are percentages that enter as 100 log(1 + y / 100)."""
    sum_low: Floats
    sum_high: Floats
    sum_sd: Floats
    """C: above zero if `sum_low` is only a noisy reading of the sum."""


TAIL_REACH = 8.0
