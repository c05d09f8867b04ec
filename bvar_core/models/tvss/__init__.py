"""The VAR with time-varying steady states."""
