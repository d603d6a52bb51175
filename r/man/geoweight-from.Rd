\name{geoweight-from}
\alias{geoweight-from}
\alias{GWmodel}
\alias{spgwr}
\title{Coming from GWmodel or spgwr}
\description{
One call searches for the bandwidth and fits. Their defaults are a fixed bandwidth that cross-validation
chooses, and ours an adaptive one that AICc chooses. To compare with an earlier result, set its bandwidth.
}
\section{GWmodel}{
\tabular{ll}{
\strong{GWmodel} \tab \strong{geoweight} \cr
\code{bw.gwr(f, d)}, then \code{gwr.basic(f, d, bw = )} \tab \code{gwr(f, d, bandwidth = "fixed", criterion = "cv")} \cr
\code{bw.gwr(f, d, approach = "AICc", adaptive = TRUE)} \tab \code{gwr(f, d)} \cr
\code{bw = 93, adaptive = TRUE}; \code{bw = 5000} \tab \code{bandwidth = "adaptive:93"}; \code{bandwidth = "fixed:5000"} \cr
\code{kernel} \tab \code{kernel}, with the same names \cr
\code{longlat = TRUE}; \code{dMat} \tab \code{metric = "great-circle"}; \code{distances} \cr
\code{p = 3}; \code{theta}, in radians \tab \code{metric = "minkowski:3"}; \code{rotation}, in degrees \cr
\code{regression.points}, \code{summary.locat}, \code{elocat} \tab \code{at} \cr
\code{fit$SDF}; \code{fit$GW.diagnostic} \tab \code{sf::st_as_sf(fit)}; \code{summary(fit)} \cr
\code{gwr.predict(f, d, predictdata = new)} \tab \code{predict(fit, new)} \cr
\code{gwr.multiscale(f, d, adaptive = TRUE)} \tab \code{mgwr(f, d)} \cr
\code{ggwr.basic(f, d, family = "poisson")} \tab \code{gwr(f, d, family = poisson)} \cr
\code{gwr.mixed(f, d, fixed.vars = "a")} \tab \code{gwr(f, d, global = "a")} \cr
\code{gwr.robust(f, d)}; with \code{filtered = TRUE} \tab \code{robust = "iterate"}; \code{robust = "filter"} \cr
\code{gwr.hetero(f, d)} \tab \code{heteroskedastic = TRUE} \cr
\code{gwr.lcr(f, d, lambda.adjust = TRUE, cn.thresh = 30)} \tab \code{compensate = 30} \cr
\code{gtwr(f, d, obs.tv = d$date)} \tab \code{time = date} \cr
\code{F123.test = TRUE}; \code{gwr.montecarlo}; \code{gwr.collin.diagno} \tab \code{diagnostics = c("leung", "monte-carlo", "collinearity")} \cr
\code{gwr.model.selection("y", c("a", "b"), d)} \tab \code{geoweight::select(y ~ a + b, d)} \cr
\code{gwss(d, vars = v)} \tab \code{stats(v, d)} \cr
\code{gwpca(d, vars = v, k = 2)} \tab \code{pca(v, d, components = 2)} \cr
\code{gwda(f, d)} \tab \code{discriminant(f, d)}
}
GWmodel defines its Poisson and binomial estimators, and some local statistics, otherwise.
}
\section{spgwr}{
\tabular{ll}{
\strong{spgwr} \tab \strong{geoweight} \cr
\code{gwr.sel(f, d, coords)}, then \code{gwr(f, d, coords, bandwidth)} \tab \code{gwr(f, d, coords = , kernel = "gaussian", bandwidth = "fixed", criterion = "cv")} \cr
\code{gwr.sel(adapt = TRUE, method = "aic")} \tab \code{bandwidth = "adaptive"}, \code{criterion = "aicc"} \cr
\code{adapt = 0.25} \tab \code{bandwidth = "adaptive:25\%"}, a whole number of neighbours \cr
\code{gweight = gwr.Gauss}; \code{gwr.bisquare} \tab \code{kernel = "gaussian"}; \code{kernel = "bisquare"} \cr
\code{gweight = gwr.gauss} \tab \code{kernel = "gaussian"}, with the bandwidth over \code{sqrt(2)} \cr
\code{longlat = TRUE} \tab \code{metric = "great-circle"}, on a sphere \cr
\code{hatmatrix = TRUE}, \code{se.fit = TRUE} \tab Always \cr
\code{fit.points}; with \code{predictions = TRUE} \tab \code{at}; \code{predict(fit, new)} \cr
\code{ggwr(f, d, family = poisson)} \tab \code{gwr(f, d, family = poisson)} \cr
\code{LMZ.F1GWR.test}, \code{LMZ.F2GWR.test}, \code{LMZ.F3GWR.test} \tab \code{diagnostics = "leung"} \cr
\code{gw.cov(d, vars = v)} \tab \code{stats(v, d)}
}
spgwr has a \code{gwr} too; with both attached, write \code{geoweight::gwr}.
}
