"""The names of the columns in which a chain records each draw."""

# Of a coefficient.
LAST_VALUE, BREAK_SIZE, BREAK_RATE = range(3)
# Of an equation's log variance: the three parameters of its law, then two of its values.
LEVEL, PERSISTENCE, STEP, LAST_LOG_VARIANCE, HIGHEST_LOG_VARIANCE = range(5)
