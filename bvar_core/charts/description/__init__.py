"""A chart as plain data, and the house style."""
