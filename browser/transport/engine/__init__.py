"""What runs inside the transport process: the deck, the voices and their mix."""
