"""Parameters from market quotes and from history."""
