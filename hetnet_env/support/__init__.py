"""What every layer may use: array types and checks, compiling, and writing files safely."""
