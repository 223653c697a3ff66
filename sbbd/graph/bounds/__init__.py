"""Lower bounds that follow from the shape of a declared event graph."""
