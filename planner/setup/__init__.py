"""From what a user declares to checked settings, and what a study with those settings will cost."""
