"""The multi-objective score of an allocation: three views, five indicators, their points and the zone they select."""
