"""What the `rig life` commands share."""
