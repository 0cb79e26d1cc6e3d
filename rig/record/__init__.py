"""The run record: one SQLite file that holds everything about a run."""
