"""Numerics on arrays: stress intensity, calibrations, growth, counting and life."""
