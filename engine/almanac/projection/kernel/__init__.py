"""The compiled projection: one file per module of a legacy ALM model. `year.py` lists the steps in order."""
