"""Runs and their simulated paths: conditions, bands, other views and events."""
