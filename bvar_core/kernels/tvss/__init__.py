"""The kernels of the VAR with time-varying steady states."""
