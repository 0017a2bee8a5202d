"""Naming recordings by their fingerprints, after Ke, Hoiem and Sukthankar (2005)."""
