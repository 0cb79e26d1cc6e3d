"""Blocks of load cycles: how they are drawn, clipped, thinned and repeated."""
