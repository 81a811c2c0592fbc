"""What goes out to the people who measure: assignment sheets."""
