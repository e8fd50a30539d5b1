"""The ALM model: one file per module of the legacy model."""
