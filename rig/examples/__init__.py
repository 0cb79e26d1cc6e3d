"""The test files that ship with the program."""
