"""Look-up of clips and tracks among the library's fingerprints."""
