"""What happens when in a track."""
