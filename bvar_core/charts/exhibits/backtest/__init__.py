"""The exhibits of a backtest."""
