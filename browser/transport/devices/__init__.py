"""Sound devices and MIDI ports, which may vanish and return. Open them only in a child process."""
