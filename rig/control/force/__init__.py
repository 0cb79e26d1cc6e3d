"""From target cycles to the frame and back: compensation, the guard and peak measurement."""
