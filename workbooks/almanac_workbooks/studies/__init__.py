"""One module per batch run, each with a `STUDY`. Subpackages hold report pages and other parts."""
