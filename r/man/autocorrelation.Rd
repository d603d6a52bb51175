\name{autocorrelation}
\alias{autocorrelation}
\title{Global and local autocorrelation}
\description{
Gives Moran's I in the summary, and the columns \code{local_moran}, \code{p_moran}, \code{quadrant},
\code{lag} and \code{rho}.
}
\usage{
autocorrelation(vars, data, ..., subset, na.action)
}
\arguments{
\item{vars}{The column, as \code{"a"} or \code{~ a}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("autocorrelation")}
}
\value{
A \link[=geoweight-results]{result}.
}
\examples{
autocorrelation("PctBach", data = georgia())
}
