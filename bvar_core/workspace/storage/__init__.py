"""Items on disk."""
