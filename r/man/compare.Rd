\name{compare}
\alias{compare}
\title{Compare a global and the local regressions}
\description{
Fits OLS, GWR, MGWR and random fields on the same rows and folds. The summary has each model under
\code{models}, and the one to prefer as \code{best}. The columns start with a model's name, as
\code{mgwr_beta_T} does. Where testthat is attached, write \code{geoweight::compare}.
}
\usage{
compare(formula, data, ..., subset, weights, na.action)
}
\arguments{
\item{formula}{The model; see \link{geoweight-formulas}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, weights, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("compare")}
}
\value{
A \link[=geoweight-results]{result}. \code{\link[=glance.geoweight]{glance}} gives a row for each model.
}
\examples{
models <- compare(PctBach ~ PctFB + PctRural, data = georgia(), models = c("ols", "gwr"))
summary(models)$best
report(models, tables = tempfile(fileext = ".md"))
}
