"""What keys, clicks and the command palette do, in groups by subject."""
