\name{plot.geoweight}
\alias{plot.geoweight}
\alias{report}
\title{Maps, charts and the report}
\description{
\code{plot} draws one figure of the report as an image, or writes it to a file. \code{report} writes the
findings with all maps and charts as one HTML page that works offline.
}
\usage{
\method{plot}{geoweight}(x, y = NULL, ..., file = NULL)
report(x, file = NULL, ...)
}
\arguments{
\item{x}{A result.}
\item{y}{A term, a column of the results, or a chart such as \code{"criterion"}; by default the main results
side by side. The error for an unknown name lists the known ones.}
\item{\dots}{The options below; for \code{plot}, those from \code{labels} on.}
\item{file}{The page; or for \code{plot}, a name that ends in \file{.pdf}, \file{.svg} or \file{.png}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("report", except = "report")}
}
\value{
Invisibly, \code{x} from \code{plot} and \code{file} from \code{report}.
}
\examples{
fit <- gwr(PctBach ~ PctFB + PctRural, data = georgia())
plot(fit, "PctFB", labels = c(PctFB = "Born abroad"), palette = "BrBG")
report(fit, tempfile(fileext = ".html"))
}
