"""What a user sees in the desktop, after installing the zip and pressing Run."""

from typing import Any


def test_the_results_load_with_a_style_for_each_term(desktop: dict[str, Any]) -> None:
    assert desktop["style"] == "Estimate: PctFB" and desktop["is_legend_open"]
    estimates = {title for title in desktop["styles"] if title.startswith("Estimate: ")}
    assert estimates == {f"Estimate: {term}" for term in ["Intercept", "PctFB", "PctBlack", "PctRural"]}
    assert {"beta_PctFB", "confirmed_PctFB", "condition_number"} <= set(desktop["fields"])


def test_the_log_has_the_listing_and_the_results_panel_the_report(desktop: dict[str, Any]) -> None:
    assert "AICc" in desktop["log"] and "The maps mute a place unless" in desktop["log"]
    assert [start.lower() for start in desktop["reports"]] == ["<!doctype html>"]
