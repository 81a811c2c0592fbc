"""From a table's columns and values to the study's variables and states."""
