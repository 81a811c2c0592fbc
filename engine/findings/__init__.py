"""What the data say beyond the best graph: of each pair, and in answer to a query."""
