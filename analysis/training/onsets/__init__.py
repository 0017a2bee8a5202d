"""Training of the onset networks on synthesised performances."""
