"""What each kind of step asks of the frame, cycle by cycle."""
