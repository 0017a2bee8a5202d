"""Child processes, which keep native libraries' pauses, chatter and crashes away from the terminal."""
