"""The report: one self-contained HTML page for a run, or for a job of several."""
