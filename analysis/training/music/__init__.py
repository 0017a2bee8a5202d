"""Trains both music detectors on made-up shows."""
