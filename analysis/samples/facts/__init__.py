"""What can be measured about a sample: its kind, tempo, key, root note and loudness."""
