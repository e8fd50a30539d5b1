"""Workbooks as users stored them with a release. These files are never rebuilt."""

from pathlib import Path

import pytest

from almanac_workbooks.runner import Request, read_request, run_request
from almanac_workbooks.study import Context, all_studies, find_study

RELEASE = Path(__file__).parents[1] / "fixtures" / "release-0.1" / "workbooks"
STUDIES = [study for study in all_studies() if (RELEASE / f"{study.template}.xlsx").exists()]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_each_study_accepts_its_released_template_with_nothing_left_unread(study):
    inputs = read_request(Request(study, RELEASE / f"{study.template}.xlsx"))
    assert inputs.warnings == []
    study.prepare(inputs)


def test_a_book_with_every_feature_keeps_its_figures():
    figures = run_request(Request(find_study("scr"), RELEASE / "every-feature.xlsx"), Context()).outcome.figures
    released = {"best_estimate": 46849309.339, "pvfp": 4005465.661, "scr": 4143863.175, "risk_margin": 448548.292}
    assert {key: figures[key] for key in released} == pytest.approx(released, abs=0.01)
