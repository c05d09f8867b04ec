"""From standard normals to paths: a `Process` composes mean dynamics, a shock law and an identification.

Shapes: G systems, R regimes, T periods (1 where nothing changes), N paths, H periods ahead, m variables, p lags.
"""
