\name{tidy.geoweight}
\alias{tidy.geoweight}
\alias{glance.geoweight}
\alias{glance.geoweight_compare}
\alias{augment.geoweight}
\title{Tables for broom}
\description{
Methods for broom's generics, in the data's units.
}
\usage{
\method{tidy}{geoweight}(x, conf.int = FALSE, conf.level = NULL, ...)
\method{glance}{geoweight}(x, ...)
\method{augment}{geoweight}(x, newdata = NULL, interval = c("none", "prediction"), ...)
}
\arguments{
\item{x}{A regression.}
\item{conf.int, conf.level}{Whether to add intervals, and their confidence; by default that of the fit.}
\item{newdata, interval, \dots}{As in \code{\link{predict.geoweight}}.}
}
\value{
\code{tidy} has a row for each term at each place, with the p-value of that place by itself. \code{glance} has
one row, or for \code{\link[=compare]{compare}} one for each model. \code{augment} gives the data with \code{.fitted}, \code{.resid}, \code{.hat}, \code{.cooksd} and
\code{.std.resid}, as \code{sf} if they were.
}
\examples{
if (requireNamespace("generics", quietly = TRUE)) {
  fit <- gwr(PctBach ~ PctFB + PctRural, data = georgia())
  print(generics::tidy(fit, conf.int = TRUE))
  print(generics::glance(fit))
}
}
