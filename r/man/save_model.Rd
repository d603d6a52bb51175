\name{save_model}
\alias{save_model}
\alias{read_model}
\title{Model files}
\description{
A model file opens in R, in Python and at the command line, and in every later release. It holds the rows that
were fitted.

It cannot compute a term that \link[=geoweight-formulas]{R computed}, such as \code{poly(x, 2)}, and reads
columns of that term's names. \code{save_model} warns of this.
}
\usage{
save_model(fit, file)
read_model(file)
}
\arguments{
\item{fit}{A regression.}
\item{file}{The name of the file.}
}
\value{
\code{read_model} gives a model for \code{\link[=predict.geoweight]{predict}}, and \code{save_model} its \code{fit}, invisibly.
}
\examples{
file <- tempfile(fileext = ".model")
save_model(gwr(PctBach ~ log(TotPop90), data = georgia()), file)
predict(read_model(file), georgia()[1:3, ])
}
