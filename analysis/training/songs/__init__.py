"""Whole songs whose beats, bar lines, strokes and sections are known, because a program played them."""
