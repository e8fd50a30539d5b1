import pytest

from tests.addin_support import built_addin, user_folders  # noqa: F401
from tests.spreadsheet.host import Host
from tests.spreadsheet.office import HOW_TO_GET_IT, load_uno, office


@pytest.fixture(scope="session")
def shared_calc(tmp_path_factory):
    """One LibreOffice for every test, with the add-in's VBA loaded. None if there is no LibreOffice."""
    uno = load_uno()
    if uno is None:
        yield None
        return
    folder = tmp_path_factory.mktemp("calc")
    (folder / "almanac.xlam").write_bytes(built_addin())
    with office(uno, folder / "profile") as context:
        yield Host(uno, context, folder / "almanac.xlam")


@pytest.fixture
def calc_if_any(shared_calc, user_folders):  # noqa: F811
    yield shared_calc
    if shared_calc:
        crashes = shared_calc.crashes
        shared_calc.reset()
        assert not crashes, crashes[0]


@pytest.fixture
def calc(calc_if_any):
    return calc_if_any or pytest.skip(HOW_TO_GET_IT)


@pytest.fixture
def blank(calc, tmp_path):
    """Calc, with an empty workbook whose sheet is called S."""
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "blank.xlsx") as book:
        book.add_worksheet("S")
    calc.open(tmp_path / "blank.xlsx")
    return calc
