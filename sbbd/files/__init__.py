"""Reading text in any encoding, and writing files that survive a crash."""
