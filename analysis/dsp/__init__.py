"""Signal processing that the analyses share. Arrays in, arrays out."""
