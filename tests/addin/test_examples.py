import subprocess
import sys

import pytest

from almanac_addin.examples import expected, run_example
from almanac_addin.function import catalogue


@pytest.mark.parametrize("name", catalogue())
def test_docstring_examples_give_what_they_say(name):
    for example in catalogue()[name].signature.examples:
        assert f"{name}(" in example.formula
        value, tolerance = expected(example)
        assert run_example(example) == (value if isinstance(value, str) else pytest.approx(value, abs=tolerance))


def test_listing_the_functions_does_not_import_numba():
    code = "import sys; from almanac_addin.function import catalogue; catalogue(); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
