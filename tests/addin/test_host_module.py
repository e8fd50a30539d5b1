"""The shipped AlmHost, which Calc cannot run, on pyOpenVBA's model of Excel's objects. That model is not Excel."""

import itertools

import pytest
from pyopenvba.apps.excel import ExcelApplication

from almanac_addin.excel.build import sources

# A Python that can be ended, and that otherwise gives back its last argument.
ENGINE = """
Public Dead As Boolean
Public Function CallUDF(module, entry, items)
    If Dead Then Err.Raise 462
    CallUDF = items(UBound(items))
End Function
"""
TRANSPORT = """
Public Started As Long, Latest As Object
Function XLPy()
    Started = Started + 1
    Set Latest = New FakeEngine
    Set XLPy = Latest
End Function
"""


@pytest.fixture
def vba():
    """Runs statements, and returns what they assign to `answer`."""
    excel, numbers = ExcelApplication(), itertools.count()
    excel.add_workbook()
    excel.add_module(ENGINE, name="FakeEngine", kind="class")
    excel.add_module(TRANSPORT, name="xlwings")
    for name in ("AlmCore", "AlmHost", "AlmRibbon", "AlmSheets"):
        excel.add_module(sources().modules[name], name=name)

    def run(*statements):
        name = f"Trial_{next(numbers)}"
        body = "\n".join([f"Function {name}()", "Dim answer, v, c", *statements, f"{name} = answer", "End Function"])
        excel.add_module(body, name=f"Of{name}")
        return excel.run(name)

    return run


def test_cells_cross_as_plain_values(vba):
    vba('Range("A1").Formula = "=DATE(2022,12,31)"', 'Range("A1").NumberFormat = "yyyy-mm-dd"')
    vba('Range("A3").Formula = "=1/0"')
    kinds = "answer = TypeName(v(1, 1)) & TypeName(v(2, 1)) & TypeName(v(3, 1)) & UBound(v, 1)"
    assert vba('v = AlmArg(Range("A:A"))', kinds) == "DoubleEmptyError3"
    assert vba('answer = AlmArg(Range("A1:A2,C1:C2"))') == "#ALM!AREAS"
    assert vba('answer = AlmPlace(Range("A3"))') == "#ALM!AT [Book1]Sheet1!$A$3=1/0"


def test_an_error_is_a_real_cell_error(vba):
    assert vba("answer = CStr(AlmError(AlmValueError)) & CStr(AlmError(AlmNotAvailable))") == "Error 2015Error 2042"


def test_one_connection_serves_every_call_and_is_made_again_if_python_ends(vba):
    call = 'answer = AlmCall(Array("ALM_X", 7)) & "/" & Started'
    assert [vba(call), vba(call), vba("Latest.Dead = True", call)] == ["7/1", "7/1", "7/2"]


def test_a_formula_entered_again_spills_or_keeps_its_array(vba):
    vba('Range("A1").Formula2 = "={1;2}"', 'Range("B1:B2").FormulaArray = "={1;2}"', 'Range("C1").Formula = "=1"')
    vba('For Each c In Range("A1:C1,A2:B2").Cells', 'AlmEnter c, "={5;6;7}"', "Next")
    assert (
        vba('answer = Range("A3").Value & Range("B2").Value & "/" & Range("B3").Value & "/" & Range("C3").Value')
        == "76//7"
    )
