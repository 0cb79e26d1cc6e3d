"""Figures in the project's style."""
