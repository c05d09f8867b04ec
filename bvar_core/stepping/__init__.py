"""From standard normals to paths: a `Process` composes mean dynamics and a shock law.

Shapes: G systems, R regimes, T periods (1 where nothing changes), N paths, H periods ahead, m variables, p lags.
"""
