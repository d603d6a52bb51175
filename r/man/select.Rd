\name{select}
\alias{select}
\title{Forward selection of terms}
\description{
Adds the terms of the formula to a \code{\link{gwr}} one by one, and fits the best model on that path.
Write \code{geoweight::select}, since dplyr and MASS have a function of this name.
}
\usage{
select(formula, data, ..., subset, weights, na.action)
}
\arguments{
\item{formula}{The model; see \link{geoweight-formulas}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, weights, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("select")}
}
\value{
A \link[=geoweight-results]{result}, with \link[=coef.geoweight]{the methods of a regression}.
}
\examples{
fit <- geoweight::select(PctBach ~ PctFB + PctRural + PctEld, data = georgia())
summary(fit)$order
}
