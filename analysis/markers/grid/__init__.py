"""A track's tempo, beats and bar lines."""
