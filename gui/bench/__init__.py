"""Choosing, editing and checking a bench."""
