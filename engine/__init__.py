"""The mathematics, with no files and no user interface. Start at `engine.active_bnsl`."""
