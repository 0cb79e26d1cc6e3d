"""Instrument drivers behind small typed interfaces."""
