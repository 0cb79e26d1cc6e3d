"""Each driver's own table in a bench file. Entry points name these classes."""
