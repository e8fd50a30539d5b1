"""The parts of the study `optimise`."""
