"""Current sources, one module a model."""
