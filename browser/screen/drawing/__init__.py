"""Numbers to coloured characters. Nothing here knows about widgets or the library."""
