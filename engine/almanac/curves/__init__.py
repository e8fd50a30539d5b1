"""Discount curves and their extrapolation."""
