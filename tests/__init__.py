"""A package, so that it comes before the folder `tests` that pyesg installs."""
