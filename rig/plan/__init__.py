"""What a test is, and what to expect of it."""
