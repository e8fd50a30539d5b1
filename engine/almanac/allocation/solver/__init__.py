"""The best strategic allocation under bounds, step limits and constraints on any figure of a model."""
