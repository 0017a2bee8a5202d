"""Training the beat network."""
