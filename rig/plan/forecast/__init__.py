"""How long a test will take: beforehand by the expected law, and live by the measured growth."""
