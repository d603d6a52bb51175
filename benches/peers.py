"""Installing and running PySAL's mgwr and FastGWR."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import venv
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal

from measure import Usage, measure
from tasks import Answer, Run, Task, header, read_columns

Peer = Literal["mgwr", "FastGWR"]

REQUIREMENTS = ["mgwr==2.2.1", "fastgwr==0.2.9"]
ENVIRONMENT = {
    # Both peers run a process on each core, and BLAS threads would only fight them.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # Keep MPI on the cores that everything else is given.
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_hwloc_base_use_hwthreads_as_cpus": "1",
}


class Peers:
    """Runs each peer's task once, and keeps the results in a JSON file."""

    def __init__(self, work: Path, environment: Path | None, cores: int, reuse: bool) -> None:
        self.folder = work / "peer"
        self.folder.mkdir(exist_ok=True)
        self.environment = environment or work / "venv"
        self.installed = environment is not None
        self.cores = cores
        self.store = work / "peers.json"
        self.kept: dict[str, Any] = json.loads(self.store.read_text()) if self.store.exists() else {}
        self.usable = set(self.kept) if reuse else set()

    def recall(self, peer: Peer, task: Task, file: Path, limit: float | None) -> Run | None:
        """An earlier run, unless it was stopped sooner than `limit` allows."""
        key = self.key(peer, task, file)
        if key not in self.usable:
            return None
        usage, answer = Usage(**self.kept[key]["usage"]), self.kept[key]["answer"]
        if usage.stopped and (limit is None or usage.seconds < limit):
            return None
        return Run(peer, usage, answer and Answer(**answer))

    def run(self, peer: Peer, task: Task, file: Path, limit: float | None) -> Run:
        self.install()
        # FastGWR hands its paths to a shell, so they must be plain.
        shutil.copyfile(file, self.folder / "data.csv")
        (self.folder / "out.csv").unlink(missing_ok=True)
        path = f"{self.environment / 'bin'}{os.pathsep}{os.environ['PATH']}"
        environment = {**os.environ, **ENVIRONMENT, "PATH": path}
        usage = measure(self.command(peer, task), self.folder, environment, limit)
        run = Run(peer, usage, None if usage.stopped else self.answer())
        key = self.key(peer, task, file)
        self.kept[key] = asdict(run)
        self.usable.add(key)
        self.store.write_text(json.dumps(self.kept))
        return run

    def key(self, peer: Peer, task: Task, file: Path) -> str:
        digest = hashlib.sha256(file.read_bytes()).hexdigest()[:12]
        kernel = "gaussian" if task.gaussian else "bisquare"
        test = f" {task.shuffles} shuffles" if task.shuffles else ""
        return f"{peer} {task.model} {kernel} {file.stem} {digest} {self.cores} cores{test}"

    def install(self) -> None:
        if not self.installed:
            venv.create(self.environment, with_pip=True)
            subprocess.run([self.environment / "bin/pip", "install", "--quiet", *REQUIREMENTS], check=True)
            self.installed = True

    def command(self, peer: Peer, task: Task) -> list[str]:
        multiscale, cores = task.model == "mgwr", str(self.cores)
        if peer == "mgwr":
            script = str(Path(__file__).resolve().with_name("peer_mgwr.py"))
            flags = ["--multiscale"] * multiscale + ["--gaussian"] * task.gaussian
            flags += ["--family", task.data.family] if task.data.family else []
            flags += ["--spherical"] * (task.data.source == "counties")
            flags += ["--shuffles", str(task.shuffles)]
            return ["python", script, "data.csv", "out.csv", "--cores", cores, *flags]
        if not shutil.which("mpiexec"):
            raise RuntimeError("FastGWR needs MPI; on Debian: apt-get install openmpi-bin libopenmpi-dev")
        flags = ["-fixed" if task.gaussian else "-adaptive"] + ["-mgwr"] * multiscale
        return ["fastgwr", "run", "-np", cores, "-data", "data.csv", "-out", "out.csv", *flags]

    def answer(self) -> Answer:
        log, out = (self.folder / "log").read_text(), self.folder / "out.csv"
        if not out.exists():  # FastGWR's status is 0 whatever happens.
            raise RuntimeError(f"the peer wrote no results:\n{log[-2000:]}")

        def numbers(label: str) -> list[float]:
            last = re.findall(rf"^(?:{label}): (\[[^\]]*\]|.*)", log, re.MULTILINE)[-1]
            return [float(text) for text in re.findall(r"(?<![\w.])-?\d[\d.]*(?:e[-+]?\d+)?", last)]

        return Answer(
            bandwidths=numbers("bws|Fitting GWR Using Bandwidth"),
            aicc=numbers("AICc")[0],
            parameters=sum(numbers("ENP")),
            betas=read_columns(out, [name for name in header(out) if name.startswith("b_")]),
            errors=read_columns(out, [name for name in header(out) if name.startswith("se_")]),
        )
