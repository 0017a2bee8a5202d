"""The seeded commands that rebuild the shipped models."""
