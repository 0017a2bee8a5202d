"""The sounds that the user has taught."""
