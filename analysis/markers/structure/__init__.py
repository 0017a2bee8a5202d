"""Where one section of a song gives way to the next. Hits, events and parts all stand on it."""
