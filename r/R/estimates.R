# R's generics for a regression. All are in the data's units, even where the fit was standardised.

r_term <- function(terms) {
  replace(terms, terms == "Intercept", "(Intercept)")
}

library_term <- function(terms) {
  replace(terms, terms == "(Intercept)", "Intercept")
}

# The positions of the rows that the generics give, under the fit's `na.action`. NA keeps a row's place.
shown_rows <- function(fit) {
  positions <- seq_len(nrow(fit$local))
  omitted <- as.integer(fit$na.action)
  if (inherits(fit$na.action, "omit")) positions[-omitted] else replace(positions, omitted, NA)
}

shown_labels <- function(fit) {
  as.character(if (inherits(fit$na.action, "omit")) fit$rows$labels[shown_rows(fit)] else fit$rows$labels)
}

by_row <- function(fit, values) {
  stats::setNames(values[shown_rows(fit)], shown_labels(fit))
}

by_row_and_term <- function(fit, terms) {
  if (length(terms) == 0) {
    refuse("these results have no one set of local coefficients; as.data.frame() gives their columns")
  }
  values <- do.call(cbind, unname(terms))[shown_rows(fit), , drop = FALSE]
  dimnames(values) <- list(shown_labels(fit), r_term(names(terms)))
  values
}

# A matrix for each of some statistics of the coefficients, which have broom's names.
coefficient_statistics <- function(fit, statistics, level = NULL) {
  if (!is.null(level) && (!is.numeric(level) || length(level) != 1)) {
    refuse("the level of an interval is one number, such as 0.95", argument = "level")
  }
  given <- list(
    results = fit$kept$results, columns = as.list(fit$local),
    statistics = statistics, level = if (!is.null(level)) as.double(level)
  )
  lapply(watched("coefficients", given), by_row_and_term, fit = fit)
}

coef.geoweight <- function(object, ...) {
  by_row_and_term(object, value_of(object$estimates$coefficients))
}

fitted.geoweight <- function(object, ...) {
  by_row(object, value_of(object$estimates$fitted))
}

residuals.geoweight <- function(object, type = "response", ...) {
  if (!identical(type, "response")) {
    refuse("the residuals are of the `type` \"response\"; augment() has standardised ones", argument = "type")
  }
  by_row(object, value_of(object$estimates$residuals))
}

confint.geoweight <- function(object, parm, level = NULL, ...) {
  level <- level %||% object$summary[["level"]] %||% 0.95
  ends <- coefficient_statistics(object, c("conf.low", "conf.high"), level)
  terms <- stats::setNames(nm = colnames(ends$conf.low))
  chosen <- if (missing(parm)) terms else terms[if (is.character(parm)) r_term(parm) else parm]
  if (anyNA(chosen)) {
    refuse("`parm` must choose among the terms ", ticked(terms), argument = "parm")
  }
  intervals <- array(unlist(ends, use.names = FALSE), c(dim(ends$conf.low), 2))
  dimnames(intervals) <- c(dimnames(ends$conf.low), list(paste(signif(50 + c(-50, 50) * level, 6), "%")))
  intervals[, unname(chosen), , drop = FALSE]
}

nobs.geoweight <- function(object, ...) {
  as.integer(object$summary[["n"]])
}

logLik.geoweight <- function(object, ...) {
  likelihood <- value_of(object$estimates$likelihood)
  structure(likelihood$value, df = likelihood$parameters, nobs = stats::nobs(object), class = "logLik")
}

AIC.geoweight <- function(object, ..., k = 2) {
  if (has_likelihood(object) || !missing(k)) NextMethod() else criteria("AIC", list(object, ...), match.call())
}

BIC.geoweight <- function(object, ...) {
  if (has_likelihood(object)) NextMethod() else criteria("BIC", list(object, ...), match.call())
}

has_likelihood <- function(fit) {
  !is.null(fit$estimates$likelihood$value)
}

# The criteria of a family rest on its deviance, so they compare only with each other.
criteria <- function(name, fits, call) {
  criterion <- function(fit) {
    if (!inherits(fit, "geoweight") || has_likelihood(fit)) {
      refuse("the ", name, " of a family leaves out a constant, so it compares only with others of geoweight's")
    }
    fit$summary[[tolower(name)]] %||% refuse("these results have no ", name)
  }
  values <- vapply(fits, criterion, 0)
  if (length(fits) == 1) {
    return(values)
  }
  if (length(unique(lapply(fits, stats::nobs))) > 1) {
    warning(as_warning("the models are not all fitted to the same number of rows"))
  }
  table <- data.frame(vapply(fits, function(fit) fit$summary[["trace_s"]], 0), values)
  dimnames(table) <- list(make.unique(as.character(call[-1])), c("df", name))
  table
}
