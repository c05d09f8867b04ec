"""The papers' main exercises, run again. `python -m replication --help` says how."""
