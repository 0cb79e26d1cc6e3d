"""The one engine, which runs a test on any bench."""
