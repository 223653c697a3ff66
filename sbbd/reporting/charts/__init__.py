"""One module a plot. The public face is `sbbd.plots`."""
