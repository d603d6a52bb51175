\name{geoweight-results}
\alias{geoweight-results}
\alias{print.geoweight}
\alias{summary.geoweight}
\alias{as.data.frame.geoweight}
\alias{st_as_sf.geoweight}
\title{The result of an analysis}
\description{
Every command returns an object of the class \code{geoweight}. It is plain data, so \code{\link{saveRDS}}
keeps all of it. To keep a model for later releases, use \code{\link{save_model}}.
}
\usage{
\method{print}{geoweight}(x, ...)
\method{summary}{geoweight}(object, ...)
\method{as.data.frame}{geoweight}(x, row.names = NULL, optional = FALSE, ...)
\method{st_as_sf}{geoweight}(x, ...)
}
\arguments{
\item{x, object}{A result.}
\item{row.names}{As in \code{\link{as.data.frame}}.}
\item{optional, \dots}{Not used.}
}
\value{
\code{summary} gives the results for the whole map as a list, with the keys of the command line's summary,
such as \code{bandwidth} and \code{aicc}. It prints as the listing.

\code{sf::st_as_sf} and \code{as.data.frame} give every row that \code{subset} kept, with its own columns and
then the local results under the command line's names. A column of the data with the name of a result gets the
prefix \code{input_}. Rows without geometry get points at their coordinates.
}
\examples{
fit <- gwr(PctBach ~ PctFB + PctRural, data = georgia())
summary(fit)$bandwidth
if (requireNamespace("sf", quietly = TRUE)) {
  plot(sf::st_as_sf(fit)["beta_PctFB"])
}
}
