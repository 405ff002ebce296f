"""Error-free sums and products, for kernels."""

from katzrank.kernels import inlined
from katzrank.kernels.intrinsics import fma


@inlined
def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum and exactly what it lost. An overflow leaves a result that is not finite."""
    total = a + b
    b_part = total - a
    return total, (a - (total - b_part)) + (b - b_part)


@inlined
def two_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and what it lost: exactly, but for underflow."""
    product = a * b
    return product, fma(a, b, -product)
