"""The charts and tables of each analysis."""
