"""What a lab's table means: which column is what, and whether that reading makes sense."""
