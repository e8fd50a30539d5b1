"""Each input table, declared once; reading, coercion and messages."""
