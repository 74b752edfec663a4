"""Green HetNet."""

__version__ = "0.1.0"
