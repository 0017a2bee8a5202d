"""Handing files to other programs: the clipboard, the file manager and the project folder."""
