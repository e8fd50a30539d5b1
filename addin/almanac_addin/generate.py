"""Rebuilds the generated files that are committed: `python -m almanac_addin.generate [TEMPLATE...]`."""

import sys

from almanac_addin.formulas import evaluate
from almanac_workbooks.writing.saving import save
from almanac_workbooks.writing.template import find_template, template_names


def main(names: list[str]) -> None:
    for name in names or template_names():
        template = find_template(name)
        save(template.build(evaluate), template.file)
        print(template.file)


if __name__ == "__main__":
    main(sys.argv[1:])
