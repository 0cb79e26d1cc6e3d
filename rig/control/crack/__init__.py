"""Crack sensing: by potential drop, by clip gauge or by eye, behind one interface."""
