"""Paths that meet conditions."""
