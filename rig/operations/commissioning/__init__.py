"""Looks a bench over, and proves its wiring at low load."""
