import numpy as np
import pytest
from scipy.stats import qmc

from almanac.scenarios.sobol import _cells

cells = _cells.__wrapped__


@pytest.mark.parametrize(
    "damage", [lambda kept: kept, lambda kept: kept[:300], lambda kept: kept.replace(b"\x05", b"\x06")]
)
def test_the_kept_points_are_scipys_even_after_damage_to_their_file(tmp_path, monkeypatch, damage):
    monkeypatch.setenv("ALMANAC_CACHE_DIR", str(tmp_path))
    expected = qmc.Sobol(12, scramble=False).random_base2(8).T * 256
    np.testing.assert_array_equal(cells(12, 8), expected)
    (file,) = (tmp_path / "sobol").iterdir()
    file.write_bytes(damage(file.read_bytes()))
    np.testing.assert_array_equal(cells(12, 8), expected)


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "sobol").write_text("in the way")
    monkeypatch.setenv("ALMANAC_CACHE_DIR", str(tmp_path))
    assert cells(3, 2).tolist() == (qmc.Sobol(3, scramble=False).random_base2(2).T * 4).tolist()
