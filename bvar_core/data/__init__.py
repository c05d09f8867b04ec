"""From a table of series to the sample that a model sees."""
