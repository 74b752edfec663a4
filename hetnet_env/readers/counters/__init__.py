"""One export of performance counters, which holds the traffic of many cells."""
