"""Small numbers that keep arithmetic finite. None is meant to change a result."""

# Added to what might be zero, before a division or a logarithm. Kernels may run in singles.
LEAST_DOUBLE, LEAST_SINGLE = 1e-300, 1e-30
ROUNDING = 1e-9  # Beside a number near one, anything smaller is an error of rounding.
RIDGE = 1e-6  # On the diagonal of a Gram matrix, whose columns may be collinear.
