\name{geoweight-data}
\alias{geoweight-data}
\title{Data and their places}
\description{
The data may be a data frame, a tibble, an \code{sf} or \code{sp} object, or the name of a file that the
command line reads. Their rows are placed by \code{coords}, else by their geometry, else by columns with the
usual names, such as \code{lon} and \code{lat}. A polygon is at its centroid. Longitude and latitude get
great-circle distances in km.
}
\details{
\tabular{ll}{
\strong{Argument} \tab \strong{Takes} \cr
\code{coords} \tab \code{c("X", "Y")}, \code{~ X + Y}, or a matrix with x and y in each row \cr
\code{weights}, \code{time}, \code{offset} and the like \tab The name of a column, or an expression among the columns, as in \code{lm} \cr
\code{at}, \code{mask}, \code{newdata} \tab Data of any of those kinds \cr
\code{distances} \tab A file, a square matrix or a \code{dist} object, for all the rows of \code{data} \cr
\code{crs} \tab An EPSG code, well-known text, or the result of \code{sf::st_crs}
}
Incomplete rows are left out with a warning. \code{NA}, \code{NaN} and empty text are missing.
With a file there is no \code{subset}, and the formula is read as at the command line.
}
\examples{
counties <- georgia()
gwr(PctBach ~ PctRural, data = counties, coords = cbind(X, Y) / 1000,
    weights = sqrt(TotPop90), subset = PctRural < 100, bandwidth = "fixed:200")
}
