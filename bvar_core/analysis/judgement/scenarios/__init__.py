"""Conditions with `by`. The other conditions make the baseline, and the named shocks then move each of its paths."""
