"""What the studies `score` and `surface` share, and the pages of their reports."""
