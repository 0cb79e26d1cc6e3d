"""Crack length by direct-current potential drop."""
