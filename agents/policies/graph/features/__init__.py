"""The inputs of the policy's networks: of a site, of a cell's turn, and of a cell's cap."""
