"""From crack lengths and cycles, of a run or of any file, to growth rates and their fits."""
