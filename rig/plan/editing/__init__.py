"""Changes a test or bench file field by field, keeping its comments."""
