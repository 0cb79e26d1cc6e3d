"""The kinds of `load` table."""
