"""The parts of the study `scenarios`, some of which the worksheet functions share."""
