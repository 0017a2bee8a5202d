"""What is heard is what is saved: one recipe, and one function that renders it."""
