"""Paths, processes, and whatever else differs between Linux, macOS and Windows."""
