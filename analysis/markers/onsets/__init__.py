"""Strokes and notes: where each begins and which drums play in it."""
