"""The tables and pages of the study `hedging`."""
