\name{geoweight-formulas}
\alias{geoweight-formulas}
\title{Formulas}
\description{
A formula is R's own, and finds its variables in the data and then in its environment. What geoweight's
formulas know reaches the library as such, so that a \link[=save_model]{saved model} computes it anywhere.
R computes the rest, and again for \code{predict}.
}
\details{
\tabular{ll}{
\strong{Written} \tab \strong{Computed by} \cr
\code{log}, \code{log2}, \code{log10}, \code{log1p}, \code{exp}, \code{sqrt}, \code{abs}, \code{floor} \tab The library \cr
Arithmetic and comparisons in \code{I()}, with constants of the environment \tab The library \cr
\code{factor(f)}, \code{relevel(f, "b")}, \code{C(f, base = "b", pool = 30)} \tab The library \cr
\code{days(d)}, \code{years(d)}; \code{s(x)} and \code{s(x, 4)}, a curve \tab The library \cr
\code{offset(o)}, \code{offset(log(e))} \tab The library \cr
\code{poly}, \code{scale}, \code{cut}, \code{splines::ns}, your own functions \tab R
}
}
\section{Differences from lm}{
\itemize{
\item A level \code{b} of a factor \code{f} is the term \code{f[b]}. Each level is compared with the first, also
in an ordered factor. A factor with contrasts of its own is refused.
\item A logical is one term of 0 and 1. A date or a time is \code{days(d)}, the days since 1970.
\item \code{.} leaves out the geometry, the coordinates, and columns that an option uses.
\item \code{y ~ a^2} is refused; write \code{I(a^2)}. The log of 0 or less is an error that names the row.
\item A Gaussian model has no offset; write \code{I(y - o) ~ x}.
}
}
\examples{
fit <- gwr(log(PctBach) ~ poly(PctPov, 2) + I(PctRural > 50), data = georgia(), global = "poly(PctPov, 2)")
head(coef(fit))
}
