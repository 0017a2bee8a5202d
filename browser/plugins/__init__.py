"""The user's VST3 and Audio Unit effects, hosted by pedalboard in a child process."""
