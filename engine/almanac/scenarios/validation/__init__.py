"""Tests of any scenario set, generated or imported."""
