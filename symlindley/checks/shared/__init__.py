"""What several groups of checks read from a model in the same way."""
