"""The tables and pages of the study `guarantees`."""
