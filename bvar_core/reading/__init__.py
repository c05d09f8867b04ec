"""From files to one table of series."""
