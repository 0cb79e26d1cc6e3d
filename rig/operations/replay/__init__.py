"""Plays a recorded run, or a logger's file, through the engine again."""
