\name{svc}
\alias{svc}
\title{Regression whose coefficients are random fields}
\description{
Fits each coefficient as a random field, with intervals that allow for smoothing. The summary has each term's
\code{range} and \code{sd}, and under \code{variability} the test that it varies.
}
\usage{
svc(formula, data, ..., subset, weights, na.action)
}
\arguments{
\item{formula}{The model; see \link{geoweight-formulas}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, weights, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("svc")}
}
\value{
A \link[=geoweight-results]{result}, with \link[=coef.geoweight]{the methods of a regression}.
}
\examples{
fit <- svc(PctBach ~ PctRural, data = georgia())
summary(fit)$range
}
