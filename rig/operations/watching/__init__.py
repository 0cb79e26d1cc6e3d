"""Follows a run of any length in little memory, for whoever shows it."""
