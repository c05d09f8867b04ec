"""From files to a table of series, and from that table to the sample a model sees."""
