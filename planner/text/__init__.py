"""One vocabulary and one number format, for the terminal, the pages and the report."""
