# The way of every analysis: arguments and data go to the library, and a result comes back.

# These are read here, and are not options of the library.
own_arguments <- c("formula", "data", "subset", "na.action")

# Only `predict` has a `model`, and it calls its data `newdata`.
analyse <- function(command, arguments, call, model = NULL) {
  formula <- if (!is.null(options_of(command)[["formula"]])) {
    as_formula(given_value(arguments, "formula"), arguments[["formula"]]$scope)
  }
  data <- data_of(arguments, formula, is_optional = !is.null(model))
  rows <- if (!is.null(data) && !is_file_name(data)) new_rows(data, if (is.null(model)) "data" else "newdata")
  if (identical(rows$n, 0L)) {
    refuse("the data have no rows", fault = "data")
  }
  arguments <- lapply(arguments, with_scope, formula, rows)

  values <- option_values(command, arguments[!names(arguments) %in% own_arguments], rows)
  if (!is.null(formula)) {
    values <- with_formula(values, formula, rows)
  }
  if (!is.null(model) && !is.null(rows)) {
    complete_for_model(rows, model)
  }
  pads <- choose_rows(rows, arguments, values)
  values <- with_terms(with_tables(values, command, rows), rows)

  request <- for_library(values, command, rows)
  request$data <- if (!is.null(rows)) list(deferred = TRUE) else if (!is.null(data)) file_name("data", data)
  request$model <- if (!is.null(model)) list(model = opened(model)$handle)
  outcome <- run_job(command, request, rows, call)

  result <- new_result(command, call, formula, outcome, rows, values, pads)
  finish(result, outcome, rows, is_saved = !is.null(values[["save"]]))
}

given_value <- function(arguments, name) {
  if (!is.null(arguments[[name]])) arguments[[name]]$value()
}

# Without data, a formula finds its variables in its environment, as that of `lm` does.
data_of <- function(arguments, formula, is_optional) {
  data <- given_value(arguments, "data")
  if (!is.null(data) || is_optional) {
    return(data)
  }
  if (is.null(formula) || is.null(arguments[["coords"]]) && is.null(arguments[["distances"]])) {
    refuse("`data` is missing; give a data frame, an sf object or the name of a file", argument = "data")
  }
  list2DF(nrow = NROW(evaluated(formula[[2]], NULL, environment(formula))))
}

# What the caller does not have is looked for where the formula was written.
with_scope <- function(argument, formula, rows) {
  outside <- setdiff(all.vars(argument$expression), names(rows$table))
  if (!is.null(environment(formula)) && !all(vapply(outside, exists, NA, argument$scope))) {
    argument$scope <- environment(formula)
  }
  argument
}

# Applies `subset` and `na.action`, and returns whether R's generics keep a place for incomplete rows.
choose_rows <- function(rows, arguments, values) {
  subset <- if (!is.null(arguments[["subset"]])) {
    if (is.null(rows)) {
      refuse("`subset` needs data in memory, not a file", argument = "subset")
    }
    value_among(arguments[["subset"]], rows)
  }
  if (!is.null(subset)) {
    apply_subset(rows, subset)
  }
  used <- c(attr(values, "variables"), columns_named(values))
  if ("." %in% used && !is.null(rows)) {
    used <- c(used, setdiff(names(Filter(Negate(is_nested), columns_of(rows))), rows$aside))
  }
  apply_na_action(rows, given_value(arguments, "na.action") %||% getOption("na.action", "na.omit"), used)
}

# Makes rows of the data frames among the values, such as `at`.
with_tables <- function(values, command, rows) {
  for (name in names(values)) {
    if (options_of(command)[[name]]$kind == "Rows" && !is_file_name(values[[name]])) {
      values[[name]] <- new_rows(values[[name]], name)
    }
  }
  if (is.environment(values[["at"]])) {
    apply_recipes(values[["at"]], rows$recipes[names(rows$recipes) %in% values[["time"]]], "at")
  }
  values
}

# A list of terms may name the intercept as R does, and all the columns of `poly(x, 2)` at once.
with_terms <- function(values, rows) {
  columns <- function(term) rows$recipes[[term]]$names %||% library_term(term)
  for (name in intersect(lists_of_terms, names(Filter(is.character, values)))) {
    terms <- as.character(unlist(lapply(values[[name]], columns)))
    values[[name]] <- replace(terms, grepl("[[(].*,", terms), in_backticks(grep("[[(].*,", terms, value = TRUE)))
  }
  values
}

run_job <- function(command, request, rows, call) {
  job <- watched("request", list(command = command, values = request))
  layer <- if (!is.null(rows)) {
    names <- utf8(names(columns_of(rows)) %||% character())
    as_layer(rows, native("needs", job = job, names = names, has_geometry = inherits(rows$table, "sf")))
  }
  given <- list(job = job, rows = layer, call = call_text(call), has_output = !is.null(request[["output"]]))
  watched("run", given, rows, isTRUE(request[["quiet"]]))
}

# `do.call` puts whole functions and tables into a call, which are shown by a name.
call_text <- function(call) {
  is_short <- function(part) is.language(part) || is.null(part) || is.atomic(part) && length(part) <= 10
  for (k in which(!vapply(as.list(call), is_short, NA))) {
    call[[k]] <- as.name(if (k == 1) "geoweight" else names(call)[k])
  }
  utf8(paste(trimws(deparse(call, 500)), collapse = " "))
}

# Raises the warnings, or the failure to write a file.
finish <- function(result, outcome, rows, is_saved) {
  # With `at`, a warning may name a row of either table.
  named <- if (!outcome$kept$is_elsewhere) rows
  warnings <- lapply(outcome$warnings, as_warning, named)
  result$summary$warnings <- vapply(warnings, conditionMessage, "")
  if (!is.null(outcome$unwritten)) {
    # It may be all that is left of a long fit.
    error <- as_error(outcome$unwritten, named)
    error$message <- paste0(error$message, "\nThe results are in this condition's `result`.")
    error$result <- result
    stop(error)
  }
  lapply(c(warnings, lapply(outcome$notes, as_warning, named)), warning)
  if (is_saved) {
    warn_of_recipes(result$saved$value)
  }
  result
}
