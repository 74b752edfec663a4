"""What every layer may use: array types, compiling, and writing files safely."""
