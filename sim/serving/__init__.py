"""The simulated bench in real time, behind real links."""
