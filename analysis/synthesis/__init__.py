"""Drums, notes and effects made from nothing, for the demo and for training."""
