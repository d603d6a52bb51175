\name{predict.geoweight}
\alias{predict.geoweight}
\alias{predict.geoweight_model}
\title{Predictions at other places}
\description{
Predictions are on the scale of the formula's response: for a family, its mean. Places in another coordinate
system are converted.
}
\usage{
\method{predict}{geoweight}(object, newdata, ...,
        type = c("response", "coefficients", "result"), interval = c("none", "prediction"))
\method{predict}{geoweight_model}(object, newdata, ...,
        type = c("response", "coefficients", "result"), interval = c("none", "prediction"))
}
\arguments{
\item{object}{A regression, or a model from \code{\link{read_model}}.}
\item{newdata}{Rows with places and the model's predictors; places alone have only coefficients. Without it,
the rows are the cells of \code{grid} or \code{raster}, or else those of the fit.}
\item{\dots}{The options below.}
\item{type}{What to return. For cells the default is \code{"result"}.}
\item{interval}{Whether to add the interval that holds a new observation with the chance \code{level}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("predict")}
}
\value{
A vector, or with an interval a matrix of \code{fit}, \code{lwr} and \code{upr}; a matrix of coefficients; or a
\link[=geoweight-results]{result} with all of these, which can be mapped.
}
\examples{
counties <- georgia()
fit <- gwr(PctBach ~ PctFB + PctRural, data = counties, subset = -(1:5))
predict(fit, counties[1:5, ], interval = "prediction", level = 0.9)
}
