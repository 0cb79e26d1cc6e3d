"""Plots that stay quick however long the run."""
