"""Kernels: functions that run as Python while their work is small, and as machine code after.

Importing this package does not import numba. docs/architecture.md has the rules for a kernel.
"""

from katzrank.kernels.dispatch import Kernel, expect_input, iterative_kernel, kernel, running
from katzrank.kernels.routine import inlined, intrinsic, subroutine

__all__ = [
    "Kernel",
    "expect_input",
    "inlined",
    "intrinsic",
    "iterative_kernel",
    "kernel",
    "running",
    "subroutine",
]
