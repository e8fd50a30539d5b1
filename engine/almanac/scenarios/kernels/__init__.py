"""Compiled loops of the scenario generators. Import them inside the functions that run them."""
