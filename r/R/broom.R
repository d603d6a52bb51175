# broom's generics.

as_tibble <- function(table) {
  if (inherits(table, "sf") || !requireNamespace("tibble", quietly = TRUE)) table else tibble::as_tibble(table)
}

# nolint start: object_name_linter. These are methods, with their generics' arguments.
tidy.geoweight <- function(x, conf.int = FALSE, conf.level = NULL, ...) {
  estimates <- stats::coef(x)
  is_tested <- !is.null(x$summary[["critical_t"]])
  wanted <- c(if (is_tested) c("std.error", "statistic", "p.value"), if (conf.int) c("conf.low", "conf.high"))
  statistics <- c(list(estimate = estimates), coefficient_statistics(x, wanted, conf.level))
  keys <- list(
    .rownames = rep(rownames(estimates), ncol(estimates)),
    term = rep(colnames(estimates), each = nrow(estimates))
  )
  as_tibble(list2DF(c(keys, lapply(statistics, as.vector))))
}

glance.geoweight <- function(x, ...) {
  number <- function(key) {
    value <- x$summary[[key]]
    if (is.numeric(value) && length(value) == 1) unname(value) else NA_real_
  }
  as_tibble(data.frame(
    r.squared = number("r2"),
    deviance = number("deviance"),
    df = number("trace_s"),
    logLik = if (has_likelihood(x)) as.double(stats::logLik(x)) else NA_real_,
    AIC = if (is.na(number("aic"))) NA_real_ else stats::AIC(x),
    AICc = number("aicc_original"),
    BIC = if (is.na(number("bic"))) NA_real_ else stats::BIC(x),
    bandwidth = number("bandwidth"),
    nobs = stats::nobs(x)
  ))
}

glance.geoweight_compare <- function(x, ...) {
  models <- lapply(x$summary$models, unlist)
  keys <- c(
    r.squared = "r2", adj.r.squared = "adjusted_r2", deviance = "deviance", df = "trace_s", AICc = "aicc",
    held.out.rmse = "held_out.rmse"
  )
  columns <- lapply(keys, function(key) as.double(vapply(models, function(model) as.double(model[key]), 0)))
  as_tibble(data.frame(model = names(models), columns, nobs = stats::nobs(x)))
}

augment.geoweight <- function(x, newdata = NULL, interval = c("none", "prediction"), ...) {
  interval <- match.arg(interval)
  if (!is.null(newdata)) {
    result <- stats::predict(x, newdata, ..., type = "result")
    columns <- as.data.frame(unname(predictions(result, interval)))
    names(columns) <- c(".fitted", ".lower", ".upper")[seq_along(columns)]
    return(as_tibble(beside(result$rows$table, columns)))
  }
  if (...length() > 0) {
    refuse("without `newdata`, augment() describes the rows of the fit, and takes no other argument")
  }
  columns <- list(.fitted = unname(at_own_rows(x, "response", interval)), .resid = unname(stats::residuals(x)))
  checks <- c(.hat = "influence", .cooksd = "cooks_d", .std.resid = "std_residual")
  checks <- lapply(checks[checks %in% names(x$local)], function(name) x$local[[name]][shown_rows(x)])
  table <- x$rows$table
  if (inherits(table, "sf")) {
    loadNamespace("sf")
  }
  if (inherits(x$na.action, "omit")) {
    table <- table[shown_rows(x), , drop = FALSE]
  }
  as_tibble(beside(table, c(columns, checks)))
}
# nolint end
