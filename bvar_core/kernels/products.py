"""Matrix products for large systems. Each works on a few rows at once, so that a number once loaded is used often."""

from bvar_core.arrays import Floats
from bvar_core.kernels.jit import kernel
from bvar_core.kernels.linalg import span


@kernel
def add_upper_products(left: Floats, right: Floats, out: Floats) -> None:
    """out[a, b] += left[a] · right[b] for b ≥ a. Entries just under the diagonal become junk."""
    k, n = len(out), left.shape[1]
    for a in range(0, k, 4):
        # Past the last row, the last is computed again and not added.
        a1, a2, a3 = min(a + 1, k - 1), min(a + 2, k - 1), min(a + 3, k - 1)
        for b in range(a, k, 2):
            b1 = min(b + 1, k - 1)
            s0 = s1 = s2 = s3 = u0 = u1 = u2 = u3 = 0.0
            for t in span(0, n):
                x0, x1, x2, x3, y, z = left[a, t], left[a1, t], left[a2, t], left[a3, t], right[b, t], right[b1, t]
                s0, s1, s2, s3 = s0 + x0 * y, s1 + x1 * y, s2 + x2 * y, s3 + x3 * y
                u0, u1, u2, u3 = u0 + x0 * z, u1 + x1 * z, u2 + x2 * z, u3 + x3 * z
            firsts, seconds = (s0, s1, s2, s3), (u0, u1, u2, u3)
            for i in range(min(4, k - a)):
                out[a + i, b] += firsts[i]
                if b1 > b:
                    out[a + i, b1] += seconds[i]


@kernel
def add_square(matrix: Floats, out: Floats) -> None:
    """out += matrix². Zeros are passed over, of which a low power of a companion matrix has many."""
    n = len(matrix)
    whole_rows, whole_columns = n - n % 2, n - n % 4
    for i in range(0, whole_rows, 2):
        for k in range(0, whole_columns, 4):
            f0, f1, f2, f3 = matrix[i, k], matrix[i, k + 1], matrix[i, k + 2], matrix[i, k + 3]
            g0, g1, g2, g3 = matrix[i + 1, k], matrix[i + 1, k + 1], matrix[i + 1, k + 2], matrix[i + 1, k + 3]
            if f0 != 0 or f1 != 0 or f2 != 0 or f3 != 0 or g0 != 0 or g1 != 0 or g2 != 0 or g3 != 0:
                for j in span(0, n):
                    x0, x1, x2, x3 = matrix[k, j], matrix[k + 1, j], matrix[k + 2, j], matrix[k + 3, j]
                    out[i, j] += f0 * x0 + f1 * x1 + f2 * x2 + f3 * x3
                    out[i + 1, j] += g0 * x0 + g1 * x1 + g2 * x2 + g3 * x3
    for i in range(n):
        for k in range(whole_columns if i < whole_rows else 0, n):
            factor = matrix[i, k]
            if factor != 0:
                for j in span(0, n):
                    out[i, j] += factor * matrix[k, j]
