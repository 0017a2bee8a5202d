"""Sound and MIDI, in and out. All of it runs in child processes; `client` is the way in."""
