"""Which known sounds play in a recording: fingerprints, and one-shots under a mix."""
