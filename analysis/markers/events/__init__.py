"""Events: the few large changes of a track, parts leaving included."""
