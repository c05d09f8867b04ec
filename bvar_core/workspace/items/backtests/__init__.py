"""Backtests in the workspace, and the vintages and outside forecasts that they stand on."""

from bvar_core.workspace.items.backtests.record import (
    PastWeights,
    extend_backtest,
    open_backtest,
    open_record,
    past_weights,
    submit_backtest,
)

__all__ = ["PastWeights", "extend_backtest", "open_backtest", "open_record", "past_weights", "submit_backtest"]
