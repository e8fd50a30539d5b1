"""What the user touches: worksheet functions, the ribbon and the command line."""

from almanac_addin.function import call

__all__ = ["call"]
