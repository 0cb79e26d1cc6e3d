"""Links that carry lines of text to instruments."""
