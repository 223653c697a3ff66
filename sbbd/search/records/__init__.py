"""What a search knows: its runs, cuts and bounds, in memory and on disk."""
