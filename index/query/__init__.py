"""One query language for the commands and the screen."""
