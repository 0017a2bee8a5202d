"""The widgets of the track pane, and the state that they draw."""
