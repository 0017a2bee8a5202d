"""The formats that other programs import."""
