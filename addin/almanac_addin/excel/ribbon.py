"""The Almanac tab: its buttons, from the catalogues, and its XML."""

from dataclasses import dataclass
from xml.etree import ElementTree

from almanac_addin.excel.wrappers import shortened
from almanac_addin.workbooks.starters import starters
from almanac_workbooks.study import all_studies

CALLBACK = "AlmRibbon.OnButton"
_NAMESPACE = "http://schemas.microsoft.com/office/2006/01/customui"
_LONGEST_TIP = 1024

# Office's own icons. A study that is not listed gets a plain one.
_STUDY_ICONS = {
    "best-estimate": "AutoSum",
    "scr": "Chart3DColumnChart",
    "sensitivities": "ChartTypeBarInsertGallery",
    "scenarios": "ChartTypeLineInsertGallery",
    "deflator": "ChartTypeAreaInsertGallery",
    "guarantees": "FunctionsFinancialInsertGallery",
    "hedging": "ChartTrendline",
    "optimise": "ChartTypePieInsertGallery",
    "score": "ChartTypeXYScatterInsertGallery",
    "surface": "ChartTypeOtherInsertGallery",
    "control": "Calculator",
}


@dataclass(frozen=True)
class Button:
    order: str
    """What the VBA sends to `buttons.press`."""
    label: str
    icon: str
    tip: str
    large: bool = False


CHECK = Button(
    "check", "Check inputs", "DataValidation", "Lists every fault of the inputs on a sheet, with a link to each cell.",
    large=True,
)  # fmt: skip
RUNS = (
    Button("progress", "Progress", "StartAfterPrevious", "Shows how far each run has got, and the time left."),
    Button("cancel", "Cancel", "CancelRequest", "Stops every run that is under way. No report is written."),
    Button("report", "Open last report", "FileOpen", "Opens the newest report of the reports folder."),
)
HELP = (
    Button("why", "Why this error?", "ErrorChecking", "Gives the message behind the selected cell's error."),
    Button("repair", "Repair links", "HyperlinkInsert", "Mends ALM_ formulas that show #NAME? or another user's path."),
    Button("start", "Start engine", "MacroPlay", "Starts Python and loads the engine, so that no formula waits."),
    Button("doctor", "Doctor", "ReviewAcceptChange", "Checks the installation, and gives a remedy for each fault."),
    Button("help", "Help", "Help", "Opens a workbook that lists the buttons, the errors and every function."),
)


def new_buttons() -> list[Button]:
    return [Button(f"new:{starter.name}", starter.title, "FileNew", starter.help) for starter in starters()]


def study_buttons() -> dict[str, list[Button]]:
    """By topic. Those of the first topic are large."""
    topics: dict[str, list[Button]] = {}
    studies = all_studies()
    for study in studies:
        icon, large = _STUDY_ICONS.get(study.name, "CalculateNow"), study.topic == studies[0].topic
        topics.setdefault(study.topic, []).append(Button(f"run:{study.name}", study.title, icon, study.help, large))
    return topics


def ribbon_xml() -> str:
    root = ElementTree.Element("customUI", xmlns=_NAMESPACE)
    tabs = ElementTree.SubElement(ElementTree.SubElement(root, "ribbon"), "tabs")
    tab = ElementTree.SubElement(tabs, "tab", id="almanac_tab", label="Almanac")

    def group(label: str) -> ElementTree.Element:
        return ElementTree.SubElement(tab, "group", id=f"almanac_group_{len(tab) + 1}", label=label)

    workbook = group("Workbook")
    looks = {"label": "New", "imageMso": "FileNew", "size": "large", "screentip": "New"}
    tip = "Creates a workbook from a template, in the reports folder, and opens it."
    _add(ElementTree.SubElement(workbook, "menu", looks, id="almanac_new", supertip=tip), *new_buttons())
    _add(workbook, CHECK)
    for topic, buttons in study_buttons().items():
        _add(group(topic), *buttons)
    _add(group("Runs"), *RUNS)
    _add(group("Help"), *HELP)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="us-ascii").decode() + "\n"


def _add(parent: ElementTree.Element, *buttons: Button) -> None:
    for button in buttons:
        ElementTree.SubElement(
            parent,
            "button",
            {"tag": button.order} | ({"size": "large"} if button.large else {}),
            id="almanac_" + button.order.replace(":", "_").replace("-", "_"),
            label=button.label.replace("&", "&&"),
            imageMso=button.icon,
            screentip=button.label,
            supertip=shortened(button.tip, _LONGEST_TIP),
            onAction=CALLBACK,
        )
