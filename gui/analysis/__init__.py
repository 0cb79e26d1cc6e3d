"""Rates, laws and curves, from runs and from other machines' files."""
