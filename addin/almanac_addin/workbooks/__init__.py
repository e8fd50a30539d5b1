"""Workbooks that are made from the catalogue of functions: the self-test and the help."""
