"""Accuracy on audio that is given by path, and speed as a ratio to a baseline. See docs/figures.md."""
