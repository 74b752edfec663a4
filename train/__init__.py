"""Training, benchmarking, sweeps, reports and the command line."""
