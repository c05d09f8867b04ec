"""The Fan charts page."""
