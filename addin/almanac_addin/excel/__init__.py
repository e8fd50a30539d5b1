"""The Excel side: xlwings entry points, ribbon macros, VBA sources and the builder of the add-in file."""
