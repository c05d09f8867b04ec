"""Forecast rounds, and the new vintages of data that start them."""
