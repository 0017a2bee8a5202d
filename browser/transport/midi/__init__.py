"""Cues, clock and time code, and the process that sends them on time."""
