"""Signs that the data break what the method assumes."""
