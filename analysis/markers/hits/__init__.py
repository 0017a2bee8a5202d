"""Hits: the moments at which a new part or a drop arrives."""
