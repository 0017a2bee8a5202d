"""The library: SQLite, scanning, watching, queries, neighbours and look-up."""
