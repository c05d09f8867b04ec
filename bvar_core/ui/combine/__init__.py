"""The Combine page."""
