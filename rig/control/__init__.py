"""Everything that moves the frame."""
