"""The names of the columns in which a chain records each draw."""

# Of a coefficient.
LAST_VALUE, BREAK_SIZE, BREAK_RATE = range(3)
