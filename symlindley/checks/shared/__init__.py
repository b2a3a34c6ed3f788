"""What several groups of checks need: how to read a model, and how to pick the worst gap."""
