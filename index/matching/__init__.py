"""The library's one-shots inside a track."""
