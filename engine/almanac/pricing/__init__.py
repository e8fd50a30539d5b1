"""Puts, baskets, floor guarantees and their hedging."""
