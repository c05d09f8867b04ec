"""The exhibits that only one model has."""
