"""One search and fit with mgtwr, under a fixed Gaussian kernel. It prints what it found as JSON."""

import argparse
import json

import numpy as np
from mgtwr.model import GTWR, MGTWR
from mgtwr.sel import SearchGTWRParameter, SearchMGTWRParameter

DAYS = 100
"""mgtwr searches its ratio in steps of 0.1, so its times must be in a unit that makes the ratio about 1."""
MOST_RATIO = 20
"""The bound of the ratio in mgtwr's own examples."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", help="a CSV of u, v, t, y, x1 and x2")
    parser.add_argument("--multiscale", action="store_true")
    arguments = parser.parse_args()

    table = np.loadtxt(arguments.data, delimiter=",", skiprows=1)
    data = (table[:, :2], table[:, 2:3] / DAYS, table[:, 4:6], table[:, 3:4])
    settings = {"kernel": "gaussian", "fixed": True}
    if arguments.multiscale:
        selector = SearchMGTWRParameter(*data, **settings)
        selector.search(multi_tau_max=[MOST_RATIO], tau_max=MOST_RATIO)
        fit = MGTWR(*data, selector, **settings).fit()
        sizes, ratios = fit.bws, fit.taus
    else:
        sizes, ratios = SearchGTWRParameter(*data, **settings).search(tau_max=MOST_RATIO)
        fit = GTWR(*data, sizes, ratios, **settings).fit()
    found = {"rss": fit.RSS, "trace_s": fit.tr_S, "bandwidths": sizes, "ratios": ratios}
    print(json.dumps({key: np.asarray(value, dtype=float).tolist() for key, value in found.items()}))


if __name__ == "__main__":
    main()
