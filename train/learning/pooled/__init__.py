"""Training the pooled policy, on one field scenario or on random ones."""
