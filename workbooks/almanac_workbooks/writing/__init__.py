"""Templates, reports and charts, in one style."""
