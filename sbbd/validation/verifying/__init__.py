"""`verify`: believes nothing in a result but its designs, and derives the proof again."""
