"""Which of an upload's subjects are new."""
