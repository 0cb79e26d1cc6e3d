"""Force on a frame whose own controller makes the waveform, in ramps and counted blocks."""
