"""xlwings' real COM server object on any system: only the Win32 modules beneath it are stood in for."""

import ctypes
import datetime as dt
import importlib
import sys
from functools import cache
from unittest.mock import MagicMock, patch

SERVER_MODULE = "almanac_addin.excel.server"
NOT_AVAILABLE, VALUE_ERROR, SPILL = -2146826246, -2146826273, -2146826243
"""#N/A, #VALUE! and #SPILL!, as COM gives them."""

_WIN32 = (
    "pythoncom", "pywintypes", "win32api", "win32con", "win32event", "win32gui", "win32process", "win32timezone",
    "win32com", "win32com.client", "win32com.server", "win32com.server.util", "win32com.server.policy",
    "win32com.server.dispatcher",
)  # fmt: skip


def _not_wrapped(value):
    raise ValueError


@cache
def com_server():
    import xlwings as xw

    if sys.platform == "win32":
        return importlib.import_module("xlwings.com_server").XLPython()
    stubs = {name: MagicMock(__file__="stub") for name in _WIN32}
    for name, stub in stubs.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(stubs[parent], child, stub)
    stubs["pywintypes"].TimeType = type("TimeType", (dt.datetime,), {})
    stubs["win32com.server.util"].unwrap = _not_wrapped
    sys.modules.update(stubs)
    try:
        with patch.multiple(ctypes, oledll=MagicMock(), windll=MagicMock(), PyDLL=MagicMock(), create=True):
            from xlwings import _xlwindows, com_server, udfs
    finally:  # other libraries must not take this computer for Windows
        for name in stubs:
            del sys.modules[name]
    xw.engines.add(xw.Engine(impl=_xlwindows.engine))
    sys.modules.pop(SERVER_MODULE, None)
    with patch.multiple(xw, func=udfs.xlfunc, arg=udfs.xlarg, ret=udfs.xlret):
        importlib.import_module(SERVER_MODULE)
    return com_server.XLPython()


def send(entry, *items):
    """What `AlmSend` does in Excel. A range is a tuple of tuples, a blank is None and every number is a float."""
    return com_server().CallUDF(SERVER_MODULE, entry, items)
