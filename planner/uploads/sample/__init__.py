"""A real sample: its weights and clusters, and rows that are no independent, careful answers."""
