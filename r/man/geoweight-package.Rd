\name{geoweight-package}
\alias{geoweight-package}
\alias{geoweight}
\title{Fast geographically weighted regression and local statistics}
\description{
Each function is a command of the \command{geoweight} program, and gives the same numbers. Start with
\code{\link{mgwr}} or \code{vignette("geoweight")}, or come \link[=geoweight-from]{from GWmodel or spgwr}.
}
\section{Names}{
\code{library(geoweight)} does not mask \code{density}, \code{simulate}, \code{select} or \code{compare} of R
or of an attached package. Write \code{geoweight::density} and so on for ours.
}
\section{Options}{
\tabular{ll}{
\strong{Command line} \tab \strong{R} \cr
\code{--max-bandwidth 500} \tab \code{max_bandwidth = 500} \cr
\code{--bandwidth adaptive:93} \tab \code{bandwidth = "adaptive:93"} \cr
\code{--lasso}, \code{--no-standardize} \tab \code{lasso = TRUE}, \code{standardize = FALSE} \cr
\code{--diagnostics leung,moran} \tab \code{diagnostics = c("leung", "moran")} \cr
\code{--family poisson} \tab \code{family = "poisson"} or \code{family = poisson} \cr
\code{--labels area=Size} \tab \code{labels = c(area = "Size")} \cr
\code{--raster elev=dem.tif} \tab \code{raster = c(elev = "dem.tif")}
}
\code{NULL} is the default. Anything random follows \code{seed}, not \code{\link{set.seed}}. A fit uses every
core unless \code{threads} says otherwise.
}
\section{Conditions}{
An error has the class \code{geoweight_error}, and by what is at fault \code{geoweight_usage_error},
\code{geoweight_data_error}, \code{geoweight_file_error} or, for a bug, \code{geoweight_internal_error}.
Its fields \code{arguments} and \code{rows} hold the arguments and the positions in \code{data} that it names.
If a file cannot be written after the fit, the field \code{result} holds the fit. A warning has the class
\code{geoweight_warning}, and is also in \code{summary(fit)$warnings}.

An interrupt stops the work. Long work shows a bar in an interactive session, or as
\code{options(geoweight.progress = )} says, and work that will take minutes sends a message of the class
\code{geoweight_note}. \code{quiet = TRUE} stops both.
}
