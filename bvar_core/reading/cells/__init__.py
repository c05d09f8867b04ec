"""What one cell holds: a number, a period or a word."""
