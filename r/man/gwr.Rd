\name{gwr}
\alias{gwr}
\title{Geographically weighted regression}
\description{
Fits a regression whose coefficients vary over the map, with one bandwidth, which it searches for unless
\code{bandwidth} sets it. Each term T gets the columns \code{beta_T}, \code{se_T}, \code{t_T} and
\code{significant_T}.
}
\usage{
gwr(formula, data, ..., subset, weights, na.action)
}
\arguments{
\item{formula}{The model; see \link{geoweight-formulas}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, weights, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("gwr")}
}
\value{
A \link[=geoweight-results]{result}, with \link[=coef.geoweight]{the methods of a regression}.
}
\examples{
counties <- georgia()
fit <- gwr(PctBach ~ PctFB + PctRural, data = counties)
fit
head(coef(fit))

# Counts, at a set bandwidth.
counties$graduates <- round(counties$PctBach / 100 * counties$TotPop90)
counts <- gwr(graduates ~ PctRural + offset(log(TotPop90)), data = counties,
              family = poisson, bandwidth = "adaptive:60")
}
