"""Learns the fingerprint's filters and its occlusion model."""
