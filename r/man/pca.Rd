\name{pca}
\alias{pca}
\title{Local principal components}
\description{
Each component k gets \code{eigenvalue_k}, \code{share_k}, \code{score_k}, \code{winner_k}, and
\code{loading_k_a} for each variable \code{a}.
}
\usage{
pca(vars, data, ..., subset, na.action)
}
\arguments{
\item{vars}{The columns, as \code{c("a", "b")} or \code{~ a + log(b)}.}
\item{data}{A data frame, an \code{sf} object or the name of a file; see \link{geoweight-data}.}
\item{\dots}{The options below.}
\item{subset, na.action}{As in \code{\link{lm}}.}
}
\section{Options}{
\Sexpr[results=rd,stage=render]{geoweight:::options_rd("pca")}
}
\value{
A \link[=geoweight-results]{result}.
}
\examples{
pca(~ PctBach + PctRural + PctPov, data = georgia(), components = 1)
}
