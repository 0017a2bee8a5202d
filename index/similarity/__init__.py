"""What sounds alike in the library: neighbours, clusters, duplicates, the map and learned labels."""
