"""Sampler kits: choosing their pads, slicing loops into them, and writing them out."""
