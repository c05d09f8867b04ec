"""The kernels of a regression with breaking coefficients."""
