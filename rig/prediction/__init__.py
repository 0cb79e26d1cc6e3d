"""A test's life under the material's law, by three methods."""
