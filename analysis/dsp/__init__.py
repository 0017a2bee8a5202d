"""Signal processing and learning tools that several analyses share."""
