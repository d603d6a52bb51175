"""What a user sees in the desktop, after installing the zip and pressing Run."""

from typing import Any

import pytest


@pytest.mark.parametrize(("name", "kind"), [("features", "QgsVectorLayer"), ("cells", "QgsRasterLayer")])
def test_the_results_load_with_a_style_for_each_term(name: str, kind: str, desktop: dict[str, Any]) -> None:
    seen = desktop[name]
    assert (seen["kind"], seen["style"], seen["is_legend_open"]) == (kind, "Estimate: PctFB", True)
    estimates = {title for title in seen["styles"] if title.startswith("Estimate: ")}
    assert estimates == {f"Estimate: {term}" for term in ["Intercept", "PctFB", "PctBlack", "PctRural"]}


def test_the_log_has_the_listing_and_the_results_panel_the_report(desktop: dict[str, Any]) -> None:
    log = desktop["features"]["log"]
    assert all(
        words in log for words in ["AICc", "Condition number", "Moran", "The maps mute a place unless"]
    )
    assert [start.lower() for start in desktop["reports"]] == ["<!doctype html>"] * 2
