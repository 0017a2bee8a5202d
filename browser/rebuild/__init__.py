"""A track replayed with the user's own samples."""
