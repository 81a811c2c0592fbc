"""Results put into words and tables, for the pages and the report."""
