"""Voltmeters, one module a model."""
