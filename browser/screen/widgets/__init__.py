"""The panes of the browser. They draw what they are given and ask for actions by `request`."""
