"""The words that all rooms share: states, reasons, prompts, the clock, files and text."""
