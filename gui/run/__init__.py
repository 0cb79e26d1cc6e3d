"""Watching and commanding a run."""
