"""The pages of the study `deflator`."""
