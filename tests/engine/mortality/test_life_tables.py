import numpy as np
import pytest

from almanac import InputError
from almanac.mortality.french import GENERATIONAL_TABLES, PERIOD_TABLES, french_table
from almanac.mortality.life_table import LifeTable
from tests.support import shared


def published(name):
    return np.loadtxt(shared(f"data/mortality/{name}.csv"), delimiter=",", skiprows=1).T


@pytest.mark.parametrize("name", PERIOD_TABLES)
def test_period_tables_equal_the_published_ones(name):
    ages, survivors = published(name)
    assert french_table(name).alive(ages).tolist() == survivors.tolist()


@pytest.mark.parametrize("name", GENERATIONAL_TABLES)
def test_every_generation_equals_the_published_one(name):
    generations, ages, survivors = published(name)
    assert np.unique(generations).tolist() == list(range(1900, 2006))
    for year in range(1900, 2006):
        table, rows = french_table(name, year), generations == year
        assert (table.first_age, table.alive(ages[rows]).tolist()) == (ages[rows][0], survivors[rows].tolist())


@pytest.mark.parametrize(
    ("name", "last_age", "expectancy"),
    [("TD 88-90", 106, 72.01518), ("tv8890", 110, 80.19235), ("TH00_02", 110, 75.00752), ("TF 00/02", 112, 82.48837)],
)
def test_life_expectancy_at_birth(name, last_age, expectancy):
    table = french_table(name)
    assert (table.last_age, table.life_expectancy(0)) == (last_age, pytest.approx(expectancy, abs=1e-9))


def test_rates_and_survivors_are_two_views_of_one_table():
    table = LifeTable.from_death_rates("mine", 60, [0.1, 0.5, 1])
    assert table.death_rates([60, 61, 62, 63]) == pytest.approx([0.1, 0.5, 1, 1])
    assert [table.survival(60, years) for years in (0, 0.5, 2, 50)] == pytest.approx([1, 0.95, 0.45, 0])
    assert table.life_expectancy(60) == pytest.approx(1.35)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: french_table("TD99"), "not a life table"),
        (lambda: french_table("TGH05"), "year of birth"),
        (lambda: french_table("TGH05", 2010), "1900 to 2005"),
        (lambda: french_table("TD88_90").require(107), "covers 0 to 106"),
        (lambda: french_table("TGF05", 1950).alive([40]), "covers 46"),
        (lambda: LifeTable("mine", 0, np.array([1.0, 2.0])), "rises"),
        (lambda: LifeTable("mine", 0, np.array([2.0, 1.0]), complete=False).survival(0, 2), "stops at age 1"),
    ],
)
def test_refusals_give_the_cause(attempt, cause):
    with pytest.raises(InputError, match=cause):
        attempt()
