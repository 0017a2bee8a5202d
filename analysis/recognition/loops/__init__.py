"""Loops and phrases under a mix, however they were treated."""
