"""`python -m almanac_addin` is the `almanac` command."""

from almanac_addin.cli import main

main()
