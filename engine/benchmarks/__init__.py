"""Side-by-side timings. Each module with a `measure()` yields `Measure` lines; none is a test."""
