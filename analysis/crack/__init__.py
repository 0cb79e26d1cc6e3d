"""Crack mechanics: stress intensity, potential-drop calibrations and growth laws."""
