"""A result as a page, a notebook cell or a plot. Only `charts` and `figures` import matplotlib."""
