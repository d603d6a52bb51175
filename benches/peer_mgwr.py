"""One search and fit with PySAL's mgwr. It prints and writes its results as FastGWR does."""

import argparse

import numpy as np
from mgwr.gwr import GWR, MGWR
from mgwr.sel_bw import Sel_BW
from spglm.family import Binomial, Poisson


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("out")
    parser.add_argument("--cores", type=int, required=True)
    parser.add_argument("--multiscale", action="store_true")
    parser.add_argument("--gaussian", action="store_true")
    parser.add_argument("--spherical", action="store_true")
    parser.add_argument("--family", choices=["poisson", "binomial"])
    parser.add_argument("--shuffles", type=int, default=0)
    arguments = parser.parse_args()

    table = np.loadtxt(arguments.data, delimiter=",", skiprows=1)
    places, variables = table[:, :2], table[:, 2:]
    if arguments.multiscale:
        variables = (variables - variables.mean(axis=0)) / variables.std(axis=0)
    data = (places, variables[:, :1], variables[:, 1:])
    settings = {
        "kernel": "gaussian" if arguments.gaussian else "bisquare",
        "fixed": arguments.gaussian,
        "spherical": arguments.spherical,
        "n_jobs": arguments.cores,
    }
    if arguments.family:
        settings["family"] = Poisson() if arguments.family == "poisson" else Binomial()
    selector = Sel_BW(*data, multi=arguments.multiscale, **settings)
    bandwidths = selector.search()
    model = MGWR(*data, selector, **settings) if arguments.multiscale else GWR(*data, bandwidths, **settings)
    fit = model.fit()
    if arguments.shuffles:
        print("p:", fit.spatial_variability(selector, n_iters=arguments.shuffles))

    names = ",".join(f"{kind}_{term}" for kind in ("b", "se") for term in range(fit.params.shape[1]))
    np.savetxt(arguments.out, np.hstack([fit.params, fit.bse]), delimiter=",", header=names, comments="")
    print("bws:", np.ravel(bandwidths).tolist())
    print("AICc:", float(fit.aicc))
    print("ENP:", float(fit.tr_S))


if __name__ == "__main__":
    main()
