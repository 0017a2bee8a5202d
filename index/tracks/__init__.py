"""Marked tracks: the cache of markers, the edits to them, and the sync search."""
