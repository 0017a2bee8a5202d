"""Files that other programs import: markers in each DAW's format, written safely."""
