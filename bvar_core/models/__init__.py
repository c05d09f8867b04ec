"""Each model turns a spec and a sample into a posterior that can simulate paths."""
