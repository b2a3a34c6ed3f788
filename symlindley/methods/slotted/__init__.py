"""Queues in discrete time: chains, the traffic light and periodic service."""
