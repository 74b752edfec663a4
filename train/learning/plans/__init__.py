"""Training the graph policy, on one site plan or on random ones."""
