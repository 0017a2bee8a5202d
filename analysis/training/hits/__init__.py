"""Trains the hit models on generated songs, in which it is known when each part enters."""
