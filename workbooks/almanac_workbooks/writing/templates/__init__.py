"""One module per template, each with a `TEMPLATE`."""
