"""How the time of each family, kernel and variant grows with the rows, and that of GWR with the terms."""

import samples
from bench import Bench
from tasks import Data, Family

ROWS = (3_000, 30_000)
MODEL = "~ x1 + x2 + x3 + x4"
KERNELS = ["tricube", "epanechnikov", "triweight", "triangular", "boxcar", "gaussian", "exponential", "rank"]
SETTINGS = [
    "",
    *(f"--kernel {kernel}" for kernel in KERNELS),
    "--bandwidth fixed",
    "--ridge 0.01",
    "--max-condition 30",
    "--compensate 30",
    "--lasso",
    "--local-linear",
    "--quantile 0.5",
    "--global x1",
    "--robust filter",
    "--robust iterate",
    "--heteroskedastic",
    "--autoregressive 8",
    "--diagnostics variability",
]
FAMILIES: list[tuple[str, Family, str]] = [
    ("poisson", "poisson", "y"),
    ("binomial", "binomial", "y"),
    ("negative-binomial", "poisson", "y"),
    ("gamma", "poisson", "I(y + 1)"),
]
"""Each family, the kind of response that is drawn for it, and how the formula takes that."""


def compare(bench: Bench, table: str, title: str, lines: dict[str, list[str]], limit: float) -> None:
    """Times a smaller and a larger job, which `lines` names."""
    seconds = {size: bench.summarised(bench.binary, line)[0].seconds for size, line in lines.items()}
    small, large = seconds.values()
    print(f"  {title:<40} {small:8.3f} s {large:8.3f} s", flush=True)
    bench.at_most(f"{title}, {' to '.join(lines)}: times the time", large / small, limit)
    times = {size: f"{time:.2f} s" for size, time in seconds.items()}
    bench.tables.setdefault(table, []).append({"Job": title, **times, "Ratio": f"{large / small:.1f}"})


def with_rows(bench: Bench) -> None:
    def grow(title: str, command: str, family: Family | None, *flags: str) -> None:
        files = {f"{rows:,} rows": bench.file(Data("simulated", rows, family)) for rows in ROWS}
        lines = {size: [command, str(file), "--coords", "u,v", *flags] for size, file in files.items()}
        compare(bench, "Ten times the rows", title, lines, 15)

    for setting in SETTINGS:
        grow(f"`{setting or 'gwr'}`", "gwr", None, "-f", f"y {MODEL}", *setting.split())
    for family, drawn, response in FAMILIES:
        grow(f"`--family {family}`", "gwr", drawn, "-f", f"{response} {MODEL}", "--family", family)
    grow("`stats`", "stats", None, "--vars", "y,x1,x2,x3,x4")


def with_terms(bench: Bench) -> None:
    for rows in ROWS:
        lines = {}
        for terms in (20, 40):
            file = samples.write(
                bench.work / f"wide_{terms}.csv", samples.wide(bench.shrunk(rows), terms - 1)
            )
            lines[f"{terms} terms"] = ["gwr", str(file), "--coords", "u,v", "-f", "y ~ ."]
        compare(bench, "Twice the terms", f"GWR, {rows:,} rows", lines, 5)
