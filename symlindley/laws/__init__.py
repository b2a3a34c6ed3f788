"""Results: what a method computes in balls, and the law that users ask."""
