"""Sound to numbers: decoding, features, classifiers, markers and fingerprints."""
