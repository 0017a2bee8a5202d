"""What the user made. It is keyed by content, so it follows a file wherever that goes."""
