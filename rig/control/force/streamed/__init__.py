"""Plays cycles as a stream of command samples, and learns how the frame follows them."""
