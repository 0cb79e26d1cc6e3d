"""Turning points, rainflow counts and what is worked out from them."""
