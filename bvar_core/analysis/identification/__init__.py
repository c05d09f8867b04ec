"""Shocks with an economic name: by signs, by zeros on impact, or by an outside instrument."""
