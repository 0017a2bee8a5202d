"""Measurements of a sample, before any model is applied."""
