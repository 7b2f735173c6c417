"""Copying, exporting and writing notebooks."""
