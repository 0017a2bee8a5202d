"""The demo: a synthesised pack, and a song made from it."""
