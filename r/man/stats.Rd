\name{stats}
\alias{stats}
\title{Local summary statistics}
\description{
Each variable \code{a} gets \code{mean_a}, \code{sd_a}, \code{median_a} and more, and each pair
\code{pearson_a_b} and \code{spearman_a_b}.
}
\usage{
stats(vars, data, ..., subset, na.action)
}
\arguments{
\item{vars}{The columns, as \code{c("a", "b")} or \code{~ a + log(b)}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("stats")}
}
\value{
A \link[=geoweight-results]{result}.
}
\examples{
local <- stats(~ PctBach + PctRural, data = georgia(), bandwidth = "adaptive:40")
summary(as.data.frame(local)$pearson_PctBach_PctRural)
}
