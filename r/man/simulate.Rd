\name{simulate}
\alias{simulate}
\title{Synthetic data from the literature}
\description{
Makes data whose true coefficients are known. Write \code{geoweight::simulate}: plain \code{simulate} stays
\link[stats:simulate]{R's own}.
}
\usage{
simulate(design, ...)
}
\arguments{
\item{design}{The coefficient surfaces, such as \code{"three-scale"} or \code{"five-term"}.}
\item{\dots}{The options below.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("simulate")}
}
\value{
A data frame with the coordinates \code{u} and \code{v}, the response \code{y}, the predictors from \code{x1}
on, and the true coefficient \code{true_T} of each term T.
}
\examples{
grid <- geoweight::simulate("three-scale", seed = 2)
fit <- gwr(y ~ x1 + x2, data = grid)
cor(coef(fit)[, "x2"], grid$true_x2)
}
