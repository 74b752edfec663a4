"""Grids over scenario keys, agents and training seeds. docs/sweeps.md describes them."""
