"""Mathematics of queues that several groups of methods use."""
