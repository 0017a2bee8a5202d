"""Reading audio files, however they were saved."""
