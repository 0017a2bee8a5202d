"""What one sample sounds like: its features, its label and its distance from others."""
