"""The settings of Windows and Office that stop an add-in. They are read, and never changed."""

import sys
from collections.abc import Callable, Iterator

from almanac_installer.doctor import Link

Registry = Callable[[str], dict[str, object]]
"""The values of a key such as HKCU/Software/..., by their names in lower case. Empty if there is no such key."""

_EXCEL = "Microsoft/Office/16.0/Excel"
_DEFENDER = "Microsoft/Windows Defender/Windows Defender Exploit Guard/ASR/Rules"
_CHILD_PROCESS_RULE = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_ASK_IT = "Show IT the section 'Review by IT' of docs/installation.md. The command line works meanwhile."


def read_registry(key: str) -> dict[str, object]:
    if sys.platform != "win32":
        return {}
    import winreg

    hive, _, path = key.partition("/")
    root = winreg.HKEY_CURRENT_USER if hive == "HKCU" else winreg.HKEY_LOCAL_MACHINE
    try:
        with winreg.OpenKey(root, path.replace("/", "\\")) as opened:
            values = (winreg.EnumValue(opened, index) for index in range(winreg.QueryInfoKey(opened)[1]))
            return {name.lower(): value for name, value, _ in values}
    except OSError:
        return {}


def examine_policies(registry: Registry = read_registry) -> Iterator[Link]:
    def setting(key: str) -> dict[str, object]:
        """A firm's policy prevails over the user's own choice."""
        return registry(f"HKCU/Software/{key}") | registry(f"HKCU/Software/Policies/{key}")

    excel = "Software/Microsoft/Windows/CurrentVersion/App Paths/excel.exe"
    program = str((registry(f"HKLM/{excel}") | registry(f"HKCU/{excel}")).get("", ""))
    if not program or "windowsapps" in program.lower():
        state = "it comes from the Microsoft Store" if program else "no desktop Excel is registered"
        yield Link("Excel", state, "Install desktop Excel from office.com: the Store's cannot reach Python.")
    else:
        yield Link("Excel", program)

    security = setting(f"{_EXCEL}/Security")
    untrusted = setting(f"{_EXCEL}/Security/Trusted Locations").get("alllocationsdisabled") == 1
    defender = registry(f"HKLM/Software/{_DEFENDER}") | registry(f"HKLM/Software/Policies/{_DEFENDER}")
    obstacles = {
        "VBA is turned off for Office": setting("Microsoft/Office/16.0/Common").get("vbaoff") == 1,
        "Excel disables every add-in": security.get("disablealladdins") == 1,
        "trusted locations are off and unsigned macros are blocked": untrusted
        and (security.get("vbawarnings") in (3, 4) or security.get("requireaddinsig") == 1),
        "Defender forbids Office to start programs": str(defender.get(_CHILD_PROCESS_RULE)) in ("1", "6"),
    }
    for obstacle in filter(obstacles.get, obstacles):
        yield Link("Security policy", obstacle, _ASK_IT)
    if not any(obstacles.values()):
        yield Link("Security policy", "no known obstacle in the registry")

    disabled = registry(f"HKCU/Software/{_EXCEL}/Resiliency/DisabledItems").values()
    if any(isinstance(item, bytes) and "almanac.xlam".encode("utf-16-le") in item.lower() for item in disabled):
        remedy = "Enable it under File > Options > Add-ins > Manage: Disabled Items."
        yield Link("Excel", "it disabled the add-in after a crash", remedy)
