"""Slow quantities that are only read, such as a temperature."""
