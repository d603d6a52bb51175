# What an analysis returns: plain data, so that `saveRDS` keeps all of it.

new_result <- function(command, call, formula, outcome, rows, values, pads) {
  described <- described_rows(if (outcome$kept$is_elsewhere) values[["at"]] else rows, outcome$table)
  saved <- if (is.raw(outcome$model)) {
    list(value = new_model(outcome$model, rows$recipes))
  } else {
    list(failure = outcome$model)
  }
  estimates <- outcome$estimates
  if (is_call_to(formula[[2]], "cbind") && !is.null(estimates$fitted$value) && !is.null(rows)) {
    # As in `glm`, a response of successes and failures is a share.
    trials <- columns_of(rows)[[values$trials]]
    estimates$fitted$value <- estimates$fitted$value / trials
    estimates$residuals$value <- estimates$residuals$value / trials
  }
  omitted <- which(is.na(estimates$residuals$value))
  names(omitted) <- described$labels[omitted]
  result <- list(
    call = call,
    formula = formula,
    summary = simplified(outcome$summary, outcome$summary[["terms"]]),
    listing = outcome$listing,
    local = list2DF(outcome$columns),
    rows = mget(c("table", "added", "aside", "labels"), described),
    estimates = estimates,
    na.action = if (length(omitted) > 0) structure(omitted, class = if (pads) "exclude" else "omit"),
    saved = saved,
    kept = outcome$kept
  )
  structure(result, class = c(paste0("geoweight_", command), "geoweight"))
}

# The user's own `rows` with any columns that rasters gave them, or else those of the library's `layer`.
described_rows <- function(rows, layer) {
  if (!is.environment(rows)) {
    return(new_rows(if (is.null(layer)) data.frame() else as_table(layer)))
  }
  for (name in setdiff(names(layer$columns), utf8(names(columns_of(rows)) %||% character()))) {
    rows$table[[name]] <- layer$columns[[name]]
  }
  rows
}

# A number for each of some `terms`, such as their bandwidths, becomes a vector.
simplified <- function(entry, terms) {
  if (!is.list(entry)) {
    return(entry)
  }
  is_number <- function(part) is.numeric(part) && length(part) == 1
  is_by_term <- !is.null(names(entry)) && all(names(entry) %in% terms) && all(vapply(entry, is_number, NA))
  if (is_by_term) unlist(entry) else lapply(entry, simplified, terms)
}

print.geoweight <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

summary.geoweight <- function(object, ...) {
  structure(object$summary, listing = object$listing, class = "summary.geoweight")
}

print.summary.geoweight <- function(x, ...) {
  cat(attr(x, "listing"))
  if (length(x$warnings) > 0) {
    writeLines(c("", strwrap(paste("Warning:", x$warnings), exdent = 2)))
  }
  invisible(x)
}

# An input column with the name of a result gets a prefix, as it does in a file.
beside <- function(table, columns) {
  clashes <- names(table) %in% names(columns)
  names(table)[clashes] <- paste0("input_", names(table)[clashes])
  if (!inherits(table, "sf")) {
    table[names(columns)] <- columns
    return(table)
  }
  loadNamespace("sf")
  geometry <- attr(table, "sf_column")
  table[names(columns)] <- columns
  table[c(setdiff(names(table), geometry), geometry)]
}

# nolint start: object_name_linter. These are methods, with their generics' arguments.
as.data.frame.geoweight <- function(x, row.names = NULL, optional = FALSE, ...) {
  table <- x$rows$table
  if (inherits(table, "sf")) {
    table <- sf::st_drop_geometry(table)
  }
  as.data.frame(beside(table, x$local), row.names = row.names)
}

st_as_sf.geoweight <- function(x, ...) {
  table <- beside(x$rows$table, x$local)
  if (inherits(table, "sf")) {
    return(table)
  }
  if (all(is.na(x$kept$x))) {
    refuse("these rows have no coordinates; use as.data.frame()", fault = "data")
  }
  crs <- sf::st_crs(x$kept$crs %||% if (x$kept$is_geographic) 4326 else NA)
  points <- sf::st_as_sf(list2DF(x$kept[c("x", "y")]), coords = 1:2, crs = crs, na.fail = FALSE)
  with_geometry(table, sf::st_geometry(points))
}
# nolint end
