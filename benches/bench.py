"""What jobs have at hand: data, timed runs, and the table of results."""

import json
import shutil
import subprocess
import venv
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import samples
from counts import draw
from measure import Usage, measure
from peers import Peer, Peers
from tasks import Answer, Data, Run, Task, header, read_columns

LONG_SECONDS = 5
"""A run that takes longer than this is not repeated."""


@dataclass(frozen=True)
class Finding:
    what: str
    value: float
    target: str
    met: bool
    about_speed: bool


@dataclass
class Bench:
    binary: Path
    work: Path
    data: Path | None
    """The folder of the real data."""
    peers: Peers
    cores: int
    repeats: int
    shrink: int
    python: Path | None
    """An environment that has the Python package and GeoPandas."""
    patience: float | None
    baseline: Path | None
    """An earlier geoweight."""
    reuse: bool
    tables: dict[str, list[dict[str, str]]] = field(default_factory=dict)
    """Rows of figures for the manual, by the title of their table."""
    findings: list[Finding] = field(default_factory=list)
    runs: dict[tuple[str, ...], Run] = field(default_factory=dict)
    files: dict[Data, Path] = field(default_factory=dict)

    def shrunk(self, rows: int) -> int:
        return max(rows // self.shrink, 100)

    def simulate(self, rows: int, file: Path) -> Path:
        """Rows of the five-term design, with its true surfaces."""
        design = ["five-term", "--layout", "random", "--rows", str(self.shrunk(rows))]
        subprocess.run([str(self.binary), "simulate", *design, "-o", str(file)], check=True)
        return file

    def file(self, data: Data) -> Path:
        """The counties; or the Zillow sample where there is one at hand, else simulated rows."""
        if data.source == "counties":
            names = ["lon", "lat", "hr", *samples.CAUSES]
            picked = ({name: row[name] for name in names} for row in samples.counties(self.data))
            return samples.write(self.work / f"{data.name}.csv", picked)
        if data.family:
            if data not in self.files:
                source = self.file(Data(data.source, data.rows))
                self.files[data] = source.with_stem(f"{source.stem}_{data.family}")
                draw(source, self.files[data], data.family)
            return self.files[data]
        rows = self.shrunk(data.rows)
        real = self.data is not None and data.source == "zillow"
        made = Data("zillow" if real else "simulated", rows)
        if made not in self.files:
            if real:
                source = samples.real(self.data, f"{data.name}.csv")
            else:
                source = self.simulate(data.rows, self.work / "simulated.csv")
            self.files[made] = self.work / f"{made.name}.csv"
            # FastGWR takes every column for a predictor, so the true surfaces must go.
            with source.open() as lines, self.files[made].open("w") as out:
                for _, line in zip(range(rows + 1), lines, strict=False):
                    print(*line.rstrip().split(",")[:7], sep=",", file=out)
        return self.files[made]

    def ours(self, task: Task, *flags: str, threads: int | None = None, once: bool = False) -> Run:
        """The median of a few runs of geoweight, which reads a CSV and writes one."""
        file = self.file(task.data)
        x, y, response, *predictors = header(file)
        settings = [*flags, "--threads", str(threads or self.cores)]
        if task.data.family:
            settings += ["--family", task.data.family]
        if task.shuffles:
            settings += ["--diagnostics", "monte-carlo", "--permutations", str(task.shuffles)]
        if task.gaussian:
            settings += ["--kernel", "gaussian"] + ["--bandwidth", "fixed"] * ("--bandwidth" not in flags)
        formula = f"{response} ~ {' + '.join(predictors)}"
        command = (str(self.binary), task.model, str(file), "-f", formula, "--coords", f"{x},{y}", *settings)
        if command not in self.runs:
            median = self.median([*command, "-o", "out.csv", "--summary", "summary.json"], once)
            self.runs[command] = Run("geoweight", median, self.answer())
        show(self.runs[command], task, file, settings)
        return self.runs[command]

    def median(self, command: Sequence[str], once: bool = False) -> Usage:
        usages = [measure(command, self.work)]
        if not once and usages[0].seconds < LONG_SECONDS:
            usages += [measure(command, self.work) for _ in range(self.repeats - 1)]
        return sorted(usages, key=lambda usage: usage.seconds)[len(usages) // 2]

    def summarised(self, binary: Path, line: Sequence[str]) -> tuple[Usage, dict[str, Any]]:
        """A geoweight's run of any command, which writes a CSV, and its summary."""
        outputs = ["--threads", str(self.cores), "--quiet", "-o", "out.csv", "--summary", "summary.json"]
        usage = self.median([str(binary), *line, *outputs])
        return usage, json.loads((self.work / "summary.json").read_text())

    def earlier(self, name: str, line: Sequence[str]) -> tuple[float, float] | None:
        """The baseline's seconds and AICc in a job, which are kept in `baseline.json`."""
        store = self.work / "baseline.json"
        kept = json.loads(store.read_text()) if store.exists() else {}
        key = f"{name} {self.cores} cores, rows divided by {self.shrink}"
        if not (self.reuse and key in kept):
            if self.baseline is None:
                return None
            usage, summary = self.summarised(self.baseline, line)
            kept[key] = [usage.seconds, summary["aicc"]]
            store.write_text(json.dumps(kept))
        seconds, aicc = kept[key]
        return seconds, aicc

    def describe(self, method: str, data: Data, *flags: str) -> Usage:
        """A method that takes all five variables alike, reading a CSV and writing one."""
        file = self.file(data)
        x, y, *variables = header(file)
        command = [str(self.binary), method, str(file), "--vars", ",".join(variables), "--coords", f"{x},{y}"]
        usage = self.median([*command, *flags, "--threads", str(self.cores), "-o", "out.csv"])
        line = f"  geoweight {method:<4} {file.stem:<15} {usage.seconds:8.3f} s {usage.megabytes:6.0f} MB"
        print(line, *flags, flush=True)
        return usage

    def predict(self, task: Task, places: Data) -> Usage:
        """Predictions with intervals from a saved model, reading a CSV and writing one."""
        x, y, response, *predictors = header(self.file(task.data))
        model = ["-f", f"{response} ~ {' + '.join(predictors)}", "--coords", f"{x},{y}", "--save", "model"]
        measure([str(self.binary), task.model, str(self.file(task.data)), *model], self.work)
        file, settings = self.file(places), ["--threads", str(self.cores), "-o", "out.csv"]
        usage = self.median([str(self.binary), "predict", "model", str(file), *settings])
        show(Run("geoweight", usage, None), task, file, ["predict", *settings])
        return usage

    def through(self, extension: str, data: Data, *flags: str) -> Usage:
        """A GWR that reads simulated rows, true surfaces and all, and writes the same format."""
        file = self.simulate(data.rows, self.work / f"whole_{self.shrunk(data.rows)}.{extension}")
        x, y, response, *predictors = header(self.file(Data("simulated", 100)))
        model = ["-f", f"{response} ~ {' + '.join(predictors)}", "--coords", f"{x},{y}"]
        settings = [*flags, "--threads", str(self.cores), "-o", f"out.{extension}"]
        usage = self.median([str(self.binary), "gwr", str(file), *model, *settings])
        show(Run("geoweight", usage, None), Task("gwr", data), file, settings)
        return usage

    def answer(self) -> Answer:
        summary = json.loads((self.work / "summary.json").read_text())
        chosen, out = summary["bandwidth"], self.work / "out.csv"
        bandwidths = list(chosen.values()) if isinstance(chosen, dict) else [chosen]
        betas, errors = (
            read_columns(out, [f"{kind}_{term}" for term in summary["terms"]]) for kind in ("beta", "se")
        )
        return Answer(bandwidths, summary["aicc"], summary["trace_s"], betas, errors)

    def peer(self, peer: Peer, task: Task, limit: float | None = None) -> Run:
        """One run of a peer, stopped after `limit` seconds."""
        file = self.file(task.data)
        earlier = self.peers.recall(peer, task, file, limit)
        run = earlier or self.peers.run(peer, task, file, limit)
        show(run, task, file, ["(measured earlier)"] if earlier else [])
        return run

    def fastest(self, peers: list[Peer], task: Task, enough: float) -> Run:
        """Each peer gets only as long as those before it took. A target is met if they all take
        `enough` seconds, which with `patience` limits them too."""
        best = self.peer(peers[0], task, self.patience * enough if self.patience else None)
        for peer in peers[1:]:
            run = self.peer(peer, task, best.usage.seconds)
            best = run if run.answer and run.usage.seconds < best.usage.seconds else best
        return best

    def from_python(self, rows: int) -> tuple[float, float]:
        """The seconds of GWR from a data frame, and of the core's part in it."""
        here = Path(__file__).resolve().parent
        if self.python is None:
            self.python = self.work / "python"
            venv.create(self.python, clear=True, with_pip=True)
            subprocess.run([self.python / "bin/pip", "install", "--quiet", f"{here.parent}[geo]"], check=True)
        sizes = [str(self.shrunk(rows)), str(2 * self.repeats + 1)]
        printed = subprocess.check_output([self.python / "bin/python", here / "from_python.py", *sizes])
        whole, core = map(float, printed.split())
        print(f"  from Python {whole:.3f} s, the core alone {core:.3f} s", flush=True)
        return whole, core

    def from_r(self, rows: int) -> dict[str, tuple[float, float]]:
        """For each model, the processor seconds from R and from the command line."""
        if shutil.which("Rscript") is None:
            raise samples.MissingDataError("this needs Rscript, with the packages geoweight and sf")
        file = self.simulate(rows, self.work / "from_r.csv")
        script = Path(__file__).resolve().parent / "from_r.R"
        printed = subprocess.check_output(
            ["Rscript", script, self.binary, file, str(self.repeats)], text=True
        )
        print(printed, end="", flush=True)
        lines = map(str.split, printed.splitlines())
        return {model: (float(ours), float(theirs)) for model, ours, theirs in lines}

    def at_least(self, what: str, value: float, target: float, about_speed: bool = True) -> None:
        self.record(Finding(what, value, f">= {target:g}", value >= target, about_speed))

    def at_most(self, what: str, value: float, target: float, about_speed: bool = True) -> None:
        self.record(Finding(what, value, f"<= {target:g}", value <= target, about_speed))

    def record(self, finding: Finding) -> None:
        if finding not in self.findings:
            self.findings.append(finding)


def show(run: Run, task: Task, file: Path, remarks: Sequence[str]) -> None:
    line = f"  {run.program:<9} {task.model:<4} {file.stem:<15} {run.usage.seconds:8.3f} s"
    if run.answer:
        bandwidths = ",".join(f"{bandwidth:g}" for bandwidth in run.answer.bandwidths)
        line += f" {run.usage.megabytes:6.0f} MB  AICc {run.answer.aicc:.2f} at {bandwidths}"
    elif run.usage.stopped:
        line += " and stopped"
    print(line, *remarks, flush=True)
