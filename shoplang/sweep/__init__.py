"""What-if studies: one model solved, and perhaps simulated, for every combination of some values."""
