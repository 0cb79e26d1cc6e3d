"""Where each number stands in `GrowthLaw.packed`. The kernels compile these in."""

KIND, C, M, THRESHOLD, CRITICAL_K, GAMMA, P, Q = range(8)
NEWMAN = 8
"""The first of the opening function's four coefficients."""
MODEL, ZONE, STRENGTH, LEAST_K = range(12, 16)
"""Retardation: which, the plastic zone over Kmax², w or the shut-off ratio, and Kth."""
CURVES, POINTS, TABLE = range(16, 19)
"""From TABLE on: the load ratios, the log rates, then log ΔK for each ratio."""

NO_RETARDATION, WHEELER, WILLENBORG = range(3)
