\name{density}
\alias{density}
\title{The local density of a variable's values}
\description{
The columns \code{density_1}, \code{density_2} and so on are at the summary's \code{values}.
Write \code{geoweight::density}: plain \code{density} stays \link[stats:density]{R's own}.
}
\usage{
density(vars, data, ..., subset, na.action)
}
\arguments{
\item{vars}{The column, as \code{"a"} or \code{~ a}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("density")}
}
\value{
A \link[=geoweight-results]{result}.
}
\examples{
geoweight::density("PctBach", data = georgia(), bandwidth = "adaptive:50")
}
