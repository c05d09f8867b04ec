"""The Stress tests page."""
