"""Run fatigue tests, on a bench or on the simulator."""
