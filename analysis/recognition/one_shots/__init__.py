"""Finds one-shots under a mix by their waveform."""
