"""The constant VAR."""
