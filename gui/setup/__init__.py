"""Editing a test."""
