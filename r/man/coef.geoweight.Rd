\name{coef.geoweight}
\alias{coef.geoweight}
\alias{confint.geoweight}
\alias{fitted.geoweight}
\alias{residuals.geoweight}
\alias{nobs.geoweight}
\alias{logLik.geoweight}
\alias{AIC.geoweight}
\alias{BIC.geoweight}
\title{Estimates of a local regression}
\description{
All are in the data's units, even where the fit was standardised, and follow the fit's \code{na.action}.
}
\usage{
\method{coef}{geoweight}(object, ...)
\method{confint}{geoweight}(object, parm, level = NULL, ...)
\method{fitted}{geoweight}(object, ...)
\method{residuals}{geoweight}(object, type = "response", ...)
\method{nobs}{geoweight}(object, ...)
\method{logLik}{geoweight}(object, ...)
\method{AIC}{geoweight}(object, ..., k = 2)
\method{BIC}{geoweight}(object, ...)
}
\arguments{
\item{object}{A result of \code{\link{gwr}}, \code{\link{mgwr}}, \code{\link{svc}} or \code{\link[=select]{select}}.}
\item{parm}{The names or numbers of some terms; by default all.}
\item{level}{The confidence; by default that of the fit.}
\item{type}{Only the response less its fitted value.}
\item{k}{The penalty for each parameter.}
\item{\dots}{For \code{AIC} and \code{BIC}, more fits.}
}
\value{
\code{coef} gives a matrix of rows and terms, and \code{confint} an array of rows, terms and the two ends.
An interval holds for one place by itself; the columns \code{significant_T} allow for the number of places.

The \code{AIC} and \code{BIC} of a Gaussian fit compare with those of \code{\link{lm}}. Those of another family
rest on its deviance, so they compare only with each other, and such a fit has no \code{logLik}.
}
\examples{
counties <- georgia()
fit <- gwr(PctBach ~ PctFB + PctRural, data = counties)
head(confint(fit, level = 0.9)[, "PctFB", ])
AIC(lm(PctBach ~ PctFB + PctRural, data = counties), fit)
}
