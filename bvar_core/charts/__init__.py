"""Charts and tables, described once and drawn by Plotly on screen and by Matplotlib in print."""

from bvar_core.charts.description.chart import Chart, Table

__all__ = ["Chart", "Table"]
