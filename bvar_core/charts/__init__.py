"""Charts and tables, described once and drawn by Plotly on screen and by Matplotlib in print."""

from bvar_core.charts.description import Chart, Table

__all__ = ["Chart", "Table"]
