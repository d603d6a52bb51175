"""GPBoost's random coefficients, by Vecchia's approximation with 20 neighbours: peer_gpboost.py DATA.

The columns are the coordinates u and v, the response z, and predictors whose names start with x. It
estimates the fields' variances and ranges alone, without the surfaces or their errors.
"""

import sys

import gpboost
import numpy as np
import pandas as pd

data = pd.read_csv(sys.argv[1])
predictors = data.filter(regex="^x").to_numpy()
predictors = (predictors - predictors.mean(axis=0)) / predictors.std(axis=0)
model = gpboost.GPModel(
    gp_coords=data[["u", "v"]].to_numpy(),
    gp_rand_coef_data=predictors,
    cov_function="matern",
    cov_fct_shape=1.5,
    gp_approx="vecchia",
    num_neighbors=20,
    num_parallel_threads=2,
)
model.fit(y=data["z"].to_numpy(), X=np.column_stack([np.ones(len(data)), predictors]))
