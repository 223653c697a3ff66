"""The parts of a search. They read the state and yield moves; only the loop acts on them."""
