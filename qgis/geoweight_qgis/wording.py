"""Options and rows as a user of QGIS knows them."""

from __future__ import annotations

import html
import re
from collections.abc import Callable

from .program import Command, Json, Option

# The options that the form shows at once, in its order. Any other is under Advanced.
MAIN_LABELS = {
    "model": "Saved model",
    "data": "Input layer",
    "formula": "Formula",
    "vars": "Variables",
    "models": "Models",
    "components": "Components",
    "family": "Family",
    "exposure": "Exposure",
    "bandwidth": "Bandwidth",
    "kernel": "Kernel",
    "time": "Time field",
    "raster": "Rasters",
    "grid": "Cell size",
    "output": "Results",
    "report": "Report",
    "save": "Model to save",
}

# These options' own help tells how to type them in a shell.
OWN_HELP = {
    "data": "Any layer, or its selected features. Lines and polygons are placed at their centroids.",
    "formula": "As in `log(price) ~ area + I(age^2) + C(storeys)`. A name of several words needs backticks.",
    "model": "A file that an earlier fit wrote as its “Model to save”.",
    "save": "A file from which Predict applies the model to other places.",
    "output": "The input's features, or those of the other places, with the local results.",
    "raster": "Each raster becomes a predictor that has its layer's name, and its value at each place.",
    "grid": "Give the results as a raster with cells of this side, in the unit of the layer's CRS.",
    "at": "Give the results at the features of this layer instead.",
}


def label(option: Option) -> str:
    """The option's name in the form. QGIS has no sections within Advanced, so the heading leads the name."""
    if option.name in MAIN_LABELS:
        return MAIN_LABELS[option.name]
    words = option.name.replace("-", " ")
    if option.heading is None or option.kind.startswith("Output"):
        return words.capitalize()
    return f"{option.heading}: {words}"


def row_number(index: int) -> str:
    return f"row {index + 1}"


def render(message: Json, command: Command, row: Callable[[int], str] = row_number) -> str:
    """A message of the program, with the form's names for its options."""
    labels = {option.name: label(option) for option in command.options}

    def spell(part: Json) -> str:
        if "Option" in part:
            name = part["Option"]["name"]
            value = part["Option"]["value"] or ""
            # A placeholder such as `X,Y` shows how to type a flag, which is no help here.
            is_typed = value and not value[0].isupper() and not value.endswith("=FILE")
            return f"“{labels.get(name, name)}”" + (f" = {value}" if is_typed else "")
        return row(part["Row"]) if "Row" in part else str(part["Text"])

    return "".join(map(spell, message["parts"]))


def explain(option: Option, command: Command) -> str:
    return OWN_HELP.get(option.name) or render(option.help, command)


def as_html(text: str) -> str:
    """Help for the panel, with what stands in backticks as code."""
    return re.sub("`([^`]+)`", r"<code>\1</code>", html.escape(text))


def quote(name: str) -> str:
    """A field's name as a formula or a list of columns takes it, whatever it holds."""
    if re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name):
        return name
    return "`" + name.replace("`", "``") + "`"
