"""A second-order lag, y + a1 y' + a2 y'' = u, stepped exactly while u is held."""

from analysis.compiled import compiled


@compiled
def transition(a1: float, a2: float, dt: float) -> tuple[float, float, float, float]:
    """The matrix, by rows, that carries (y - u, y') over `dt`.

    By scaling and squaring, which needs no separate case for critical or heavy damping.
    """
    halvings = 0
    step = dt
    while step * (a1 / a2 + a2**-0.5) > 0.25:
        step /= 2
        halvings += 1
    p, q, r, s = 1.0, 0.0, 0.0, 1.0
    for order in range(10, 0, -1):
        h = step / order
        p, q, r, s = 1 + h * r, h * s, -h * (p + a1 * r) / a2, 1 - h * (q + a1 * s) / a2
    for _ in range(halvings):
        p, q, r, s = p * p + q * r, p * q + q * s, r * p + s * r, r * q + s * s
    return p, q, r, s
