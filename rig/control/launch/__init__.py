"""Starts and resumes a run."""
