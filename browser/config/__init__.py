"""The user's settings, kept as TOML in the home folder."""
