"""The paper's network, one macro and disjoint discs: its step, its observation and its picture."""
