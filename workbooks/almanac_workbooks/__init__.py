"""Cells to engine objects and back, with no running Excel. Nothing here is public."""

__all__: list[str] = []
