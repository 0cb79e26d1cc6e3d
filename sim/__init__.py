"""The simulated bench: physics, and instruments that speak the real protocols."""
