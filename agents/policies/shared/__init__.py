"""The policy for the paper's conditions: cells decide in turn, with the same weights."""
