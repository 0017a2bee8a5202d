"""Where a recording holds music, between talk, noise and silence."""
