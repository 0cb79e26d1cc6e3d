"""Test files: their schema, one module a table, and how they are read."""
