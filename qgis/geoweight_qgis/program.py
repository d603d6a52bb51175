"""Finding the `geoweight` program, and talking to it in JSON."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Generator
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

# The version of `geoweight json` that this plug-in speaks.
PROTOCOL = 1
# The program answers in milliseconds, but a virus scanner can hold up its first start.
PATIENCE_SECONDS = 30
FILE_NAME = "geoweight.exe" if sys.platform == "win32" else "geoweight"

HOW_TO_GET_IT = (
    "To get it, run `cargo install --locked --force --path crates/cli` in geoweight's source, which needs "
    "Rust, or unpack a release for your system. If QGIS does not find it then, give its path under Settings, "
    "Options, Processing, Providers, geoweight."
)

Json = dict[str, Any]


class ProgramError(Exception):
    """The program is missing, of another version, or stopped without a reason."""


@dataclass(frozen=True)
class Option:
    """One option of a command, as the program describes it."""

    name: str
    heading: str | None
    help: Json
    kind: str
    count: str
    choices: list[str]
    default: str | None
    range: list[int] | None
    can_be_off: bool
    is_required: bool


@dataclass(frozen=True)
class Command:
    name: str
    about: str
    options: list[Option]


@dataclass(frozen=True)
class Program:
    path: str
    version: str
    commands: dict[str, Command]

    def run(self, request: Json) -> Generator[Json, None, None]:
        """The events of a run, up to `done` or `error`. Closing the generator cancels the run."""
        with tempfile.TemporaryFile() as complaints:
            process = _start(self.path, "run", complaints)
            assert process.stdin and process.stdout
            try:
                # A program that has died is reported below.
                with contextlib.suppress(OSError):
                    process.stdin.write(json.dumps(request).encode() + b"\n")
                    process.stdin.flush()
                for line in process.stdout:
                    if line.endswith(b"\n"):
                        event = json.loads(line)
                        yield event
                        if event["event"] in ("done", "error"):
                            return
            finally:
                _stop(process)
            complaints.seek(0)
            said = complaints.read().decode(errors="replace")
            raise ProgramError(f"geoweight stopped with status {process.returncode}. {said}".strip())


def find(setting: str) -> Program:
    """The program that the setting names; without one, the first in the usual places."""
    path = setting.strip().strip('"') or _search()
    if not path:
        raise ProgramError(f"The geoweight program was not found. {HOW_TO_GET_IT}")
    with tempfile.TemporaryFile() as complaints:
        process = _start(path, "describe", complaints)
        answer = _stop(process)
    try:
        description = json.loads(answer)
        protocol = int(description["protocol"])
    except (ValueError, KeyError, TypeError):
        protocol = 0
    if protocol < PROTOCOL:
        raise ProgramError(f"{path} is too old for this plug-in, or is not geoweight. {HOW_TO_GET_IT}")
    if protocol > PROTOCOL:
        raise ProgramError(f"{path} is newer than this plug-in. Install the plug-in of the same release.")
    commands = {command["name"]: _command(command) for command in description["commands"]}
    return Program(path, description["version"], commands)


def _command(described: Json) -> Command:
    keys = [field.name for field in fields(Option)]
    options = [Option(*(option[key] for key in keys)) for option in described["options"]]
    return Command(described["name"], described["about"], options)


def _search() -> str | None:
    # On Windows and macOS, QGIS does not have the user's PATH. Cargo, pip and pipx install to the others.
    folders = [*map(Path, os.get_exec_path()), Path.home() / ".cargo" / "bin", Path.home() / ".local" / "bin"]
    paths = (folder / FILE_NAME for folder in folders)
    return next((str(path) for path in paths if path.is_absolute() and shutil.which(str(path))), None)


def _start(path: str, step: str, complaints: IO[bytes]) -> subprocess.Popen[bytes]:
    # The command that pip installs is a Python script, which QGIS's own Python settings would break.
    environment = {key: value for key, value in os.environ.items() if key not in ("PYTHONHOME", "PYTHONPATH")}
    try:
        return subprocess.Popen(
            [path, "json", step],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=complaints,
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise ProgramError(f"{path} could not be started: {error.strerror}. {HOW_TO_GET_IT}") from error


def _stop(process: subprocess.Popen[bytes]) -> bytes:
    """Closes the program's input, on which it removes its unfinished files and ends. Returns unread output."""
    try:
        return process.communicate(timeout=PATIENCE_SECONDS)[0]
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
        return b""
