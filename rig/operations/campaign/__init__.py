"""Many tests in one go: in turn on a bench, or side by side on the simulator."""
