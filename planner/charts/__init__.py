"""Pictures of a study. Each has one function that builds plain data and another that draws it."""
