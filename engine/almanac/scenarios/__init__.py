"""Economic scenarios: generators, calibration and validation."""
