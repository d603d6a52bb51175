\name{georgia}
\alias{georgia}
\title{The counties of Georgia}
\description{
The 159 counties of Georgia in the 1990 US census, from Fotheringham, Brunsdon and Charlton (2002) through
PySAL's libpysal.
}
\usage{
georgia()
}
\value{
An \code{sf} object, or without that package a data frame. It has \code{TotPop90}; the percentages of people
who hold a degree (\code{PctBach}), were born abroad (\code{PctFB}), are Black (\code{PctBlack}), rural
(\code{PctRural}), elderly (\code{PctEld}) or poor (\code{PctPov}); and the points \code{X} and \code{Y} that
the published results use.
}
\examples{
head(georgia())
}
