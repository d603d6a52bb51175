"""Long work shares the interpreter, shows its progress and can be stopped."""

import io
import multiprocessing
import signal
import sys
import threading
from collections.abc import Callable

import pandas as pd
import pytest

import geoweight
from geoweight import _messages


class Terminal(io.StringIO):
    def __init__(self, on_text: Callable[[str], None]) -> None:
        super().__init__()
        self.on_text = on_text

    def isatty(self) -> bool:
        return True

    def write(self, text: str) -> int:
        self.on_text(text)
        return super().write(text)


def long_fit(**options: bool) -> geoweight.Result:
    data = geoweight.simulate("five-term", rows=40_000, layout="random")
    return geoweight.mgwr("y ~ x1 + x2 + x3 + x4", data, threads=1, **options)


def test_progress_is_shown_and_ctrl_c_stops_the_work(monkeypatch: pytest.MonkeyPatch) -> None:
    """The signal comes from another thread, which could not run if the fit held the GIL."""
    shown = threading.Event()
    terminal = Terminal(lambda text: shown.set() if any(map(str.isalpha, text)) else None)
    monkeypatch.setattr(sys, "stderr", terminal)
    threading.Thread(target=lambda: shown.wait() and signal.raise_signal(signal.SIGINT), daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        long_fit()
    assert "00:0" in terminal.getvalue()


def test_a_fit_of_minutes_says_so_off_a_terminal(monkeypatch: pytest.MonkeyPatch) -> None:
    class Log(io.StringIO):
        def write(self, text: str) -> int:
            if "quicker" in text:
                raise LookupError(text)  # This ends the fit.
            return len(text)

    data = geoweight.simulate("five-term", rows=62_500)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stderr", Log())
    with pytest.raises(LookupError, match="this run may take .* a narrower `bandwidth`"):
        geoweight.gwr("y ~ x1 + x2 + x3 + x4", data, quantile=0.5, bandwidth="adaptive:100%", threads=1)


def test_no_progress_if_quiet_or_unwatched(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    for stream, quiet in [(Terminal(print), True), (io.StringIO(), False)]:
        monkeypatch.setattr(sys, "stderr", stream)
        with _messages.progress(quiet) as show:
            assert show is None


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
def test_a_forked_process_can_fit(table: pd.DataFrame) -> None:
    expected = geoweight.gwr("y ~ x1", table).summary()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(geoweight.gwr, ("y ~ x1", table)).get(timeout=120).summary() == expected
