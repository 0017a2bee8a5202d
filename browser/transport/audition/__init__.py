"""Fitting a sample to the track, key, level and effect that it is heard with."""
