"""The threshold time-varying parameter VAR."""
