"""Outgoing MIDI: cues, clock and time code, and the thread that sends them on time."""
