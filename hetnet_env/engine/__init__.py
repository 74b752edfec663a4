"""What every kind of network shares: episodes in progress, their seeds, actions and layouts."""
