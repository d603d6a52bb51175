"""Errors, warnings and progress."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import _native

PATIENCE = 0.4
"""Work that takes fewer seconds than this shows no bar."""


class GeoweightWarning(UserWarning):
    """Something to know before trusting a result, such as rows left out or a bandwidth on its bound."""


def warn(message: str) -> None:
    """Warns at the line of the user's code that called this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parent):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, GeoweightWarning, stacklevel=level)


def note(message: str) -> None:
    """Writes a line to standard error, above any progress bar. A stream that is gone stops no fit."""
    from tqdm import tqdm

    if sys.stderr is not None:
        with suppress(OSError, ValueError):
            tqdm.write(f"geoweight: {message}", file=sys.stderr)
            sys.stderr.flush()


@contextmanager
def labelling(label: Callable[[int], str | None] | None, where: str = "") -> Iterator[None]:
    """Adds the index that `label` gives to each row that an error names, and puts `where` before that error."""
    try:
        yield
    except ValueError as error:
        if label and (message := getattr(error, "_about_rows", None)):
            error.args = (where + _native.labelled(message, label),)
        raise


@contextmanager
def progress(quiet: bool) -> Iterator[Callable[[str, float | None], None] | None]:
    """A function that shows a stage and its finished share, in a terminal or a notebook."""
    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if quiet or not is_watched:
        yield None
        return
    from tqdm import tqdm

    started, bar = time.monotonic(), None

    def show(stage: str, share: float | None) -> None:
        nonlocal bar
        if time.monotonic() - started < PATIENCE:
            return
        if bar is None:
            bar = tqdm(total=1, leave=False, bar_format="{elapsed}")
        bar.bar_format = (
            "{elapsed} {desc}" if share is None else "{elapsed} {bar:30} {percentage:3.0f}% {desc}"
        )
        bar.n = share or 0
        bar.set_description_str("".join(filter(str.isprintable, stage)))

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
