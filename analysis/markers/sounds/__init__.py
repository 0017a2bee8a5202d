"""Learning a sound from examples, and finding it in a recording."""
