"""The bench's potential-drop instruments: their tables, their assembly and their serving."""
