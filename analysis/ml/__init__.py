"""Learning, arrays in and arrays out: networks, support vector machines, PCA and k-medoids."""
