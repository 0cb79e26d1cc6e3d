"""Benches: what answers at the far end of the drivers, and the clock."""
