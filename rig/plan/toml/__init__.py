"""What test, bench, campaign and study files share: reading, fields and refusals."""
