"""The panes of the browser. They draw what they are given and report by messages."""
