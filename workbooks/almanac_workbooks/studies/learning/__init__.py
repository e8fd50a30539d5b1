"""The parts of the study `agent`."""
