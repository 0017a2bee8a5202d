"""The user's VST3 and Audio Unit effects and instruments, hosted by pedalboard in child processes."""
