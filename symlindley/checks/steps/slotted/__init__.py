"""The rules for the derivations of queues in discrete time."""
