"""Simulated instruments that speak their real protocols."""
