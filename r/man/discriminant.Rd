\name{discriminant}
\alias{discriminant}
\title{Local discriminant analysis}
\description{
Classifies each row by a discriminant analysis of its neighbours. The columns are \code{predicted},
\code{entropy}, and \code{probability_C} for each class C.
}
\usage{
discriminant(formula, data, ..., subset, na.action)
}
\arguments{
\item{formula}{The classes and the predictors.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("discriminant")}
}
\value{
A \link[=geoweight-results]{result}.
}
\examples{
counties <- georgia()
counties$kind <- factor(ifelse(counties$PctRural > 75, "rural", "urban"))
discriminant(kind ~ PctBach + PctPov, data = counties)
}
