\name{mgwr}
\alias{mgwr}
\title{Multiscale geographically weighted regression}
\description{
Fits a regression with a bandwidth for each term. The fit is standardised, and so are its listing and its
columns, but for those with \code{original} in their names. \code{coef}, \code{fitted} and the other generics
are in the data's units.
}
\usage{
mgwr(formula, data, ..., subset, weights, na.action)
}
\arguments{
\item{formula}{The model; see \link{geoweight-formulas}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, weights, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("mgwr")}
}
\value{
A \link[=geoweight-results]{result}, with \link[=coef.geoweight]{the methods of a regression}.
}
\examples{
fit <- mgwr(PctBach ~ PctFB + PctBlack + PctRural, data = georgia(), coords = c("X", "Y"))
summary(fit)$bandwidth
head(coef(fit))
}
