# The rows of an analysis, with the columns that R computes for it.

# The result is an environment, to which the arguments and the formula add as they are read:
#   table      the user's data frame
#   added      columns that go to the library beside the table's, or in their place
#   aside      the names of the columns that `.` leaves out
#   recipes    how to compute added columns for other rows
#   n          the number of rows that the user gave
#   positions  where each row of the table was among those, and `labels`, its name there
new_rows <- function(data, argument = "data") {
  if (inherits(data, "Spatial")) {
    data <- sf::st_as_sf(data)
  } else if (inherits(data, "sfc")) {
    data <- sf::st_sf(geometry = data)
  } else if (is.matrix(data) || is.list(data) && !is.object(data)) {
    data <- as.data.frame(data, check.names = FALSE)
  }
  if (!is.data.frame(data)) {
    refuse(
      ticked(argument), " must be a data frame, an sf object or the name of a file, not ", class(data)[1],
      argument = argument
    )
  }
  # dplyr's groups mean nothing here, and its methods for them would drop the geometry.
  class(data) <- setdiff(class(data), c("grouped_df", "rowwise_df"))
  attr(data, "groups") <- NULL
  if (inherits(data, "sf")) {
    loadNamespace("sf")
  }
  list2env(parent = emptyenv(), list(
    table = data, added = list(), aside = character(), recipes = list(),
    n = nrow(data), positions = seq_len(nrow(data)), labels = attr(data, "row.names")
  ))
}

is_file_name <- function(value) {
  is.character(value) && is.null(dim(value))
}

columns_of <- function(rows) {
  columns <- .subset(rows$table, !names(rows$table) %in% attr(rows$table, "sf_column"))
  columns[names(rows$added)] <- rows$added
  columns
}

unused_name <- function(rows, name) {
  utils::tail(make.unique(c(names(columns_of(rows)), name)), 1)
}

# `what` is the argument that gave the values.
add_column <- function(rows, name, values, what) {
  if (is.list(values) && !inherits(values, "POSIXlt") || !is.atomic(values) && !is.list(values)) {
    refuse(ticked(name), " must hold numbers, text or dates, not a ", mode(values), argument = what)
  }
  if (NROW(values) != rows$n) {
    refuse(
      sprintf("`%s` has %d values, but the data have %d rows", name, NROW(values), rows$n),
      argument = what, fault = "data"
    )
  }
  rows$added[[name]] <- if (is.matrix(values)) as.vector(values) else values
  rows$aside <- c(rows$aside, name)
  name
}

evaluated <- function(expression, rows, scope) {
  tryCatch(eval(expression, rows$table, scope), error = function(error) {
    refuse("in ", ticked(label_of(expression)), ": ", conditionMessage(error), fault = "data")
  })
}

label_of <- function(expression) {
  gsub("`", "", deparse1(expression), fixed = TRUE)
}

# Adds the value of an expression, and returns the names of its columns, which are those that `lm` gives.
# The recipe keeps what `poly`, `scale` and splines have learned of these rows.
add_computed <- function(rows, expression, scope, value, what) {
  names <- label_of(expression)
  if (NCOL(value) > 1) {
    names <- paste0(names, colnames(value) %||% seq_len(ncol(value)))
  }
  if (anyDuplicated(names)) {
    names <- paste0(label_of(expression), seq_along(names))
  }
  add_columns(rows, names, value, what)
  if (is.call(expression) || NCOL(value) > 1) {
    is_by_row <- function(name) NROW(rows$table[[name]] %||% get0(name, scope)) == rows$n
    rows$recipes[[label_of(expression)]] <- list(
      names = names,
      expression = if (is.call(expression)) stats::makepredictcall(value, expression) else expression,
      needs = Filter(is_by_row, all.vars(expression)),
      scope = scope,
      argument = what
    )
  }
  names
}

add_columns <- function(rows, names, value, what) {
  for (k in seq_along(names)) {
    add_column(rows, names[k], if (length(names) == 1) value else value[, k], what)
  }
}

# A recipe never takes a value for each row from outside the new rows, where it would be that of the old.
apply_recipes <- function(rows, recipes, what) {
  for (recipe in recipes) {
    if (all(recipe$needs %in% names(rows$table))) {
      value <- evaluated(recipe$expression, rows, recipe$scope)
      add_columns(rows, recipe$names, if (is.numeric(recipe$expression)) rep(value, rows$n) else value, what)
    }
  }
}

# Computes the columns that a model reads. Rows with none of its predictors get only coefficients.
complete_for_model <- function(rows, model) {
  read <- opened(model)$columns
  recipes <- Filter(function(recipe) any(utf8(recipe$names) %in% read), model$recipes)
  apply_recipes(rows, recipes, "newdata")
  has_predictors <- any(c(read, unlist(lapply(recipes, `[[`, "needs"))) %in% names(rows$table))
  for (recipe in Filter(function(recipe) has_predictors && recipe$argument == "formula", recipes)) {
    lacking <- setdiff(recipe$needs, names(rows$table))
    if (length(lacking) > 0) {
      refuse(
        "`newdata` has no column ", ticked(lacking), ", from which R computes ", ticked(recipe$names),
        argument = "newdata", fault = "data"
      )
    }
  }
}

keep_rows <- function(rows, kept) {
  rows$table <- rows$table[kept, , drop = FALSE]
  rows$added <- lapply(rows$added, `[`, kept)
  rows$positions <- rows$positions[kept]
  rows$labels <- if (anyDuplicated(kept)) make.unique(as.character(rows$labels[kept])) else rows$labels[kept]
}

apply_subset <- function(rows, subset) {
  kept <- if (is.logical(subset) && length(subset) %in% c(1, rows$n)) {
    which(rep_len(subset, rows$n))
  } else if (is.character(subset)) {
    match(subset, rows$labels)
  } else if (is.numeric(subset)) {
    rows$positions[subset]
  }
  if (is.null(kept) || anyNA(kept)) {
    refuse("`subset` takes TRUE or FALSE for each row, or the numbers or names of rows", argument = "subset")
  }
  if (length(kept) == 0) {
    refuse("`subset` leaves no rows", argument = "subset", fault = "data")
  }
  keep_rows(rows, kept)
}

# The library leaves out incomplete rows itself, so only an action that does something else is run, on the
# columns that are `used`. Returns whether R's generics keep a place for the rows that were left out.
apply_na_action <- function(rows, action, used) {
  action <- match.fun(action)
  is_action <- function(others) any(vapply(others, identical, NA, action))
  if (is_action(c(stats::na.exclude, stats::na.pass))) {
    return(TRUE)
  }
  if (is_action(c(stats::na.omit))) {
    return(FALSE)
  }
  if (is.null(rows)) {
    refuse("this `na.action` needs data in memory, not a file", argument = "na.action")
  }
  columns <- columns_of(rows)
  frame <- action(list2DF(columns[intersect(used, names(columns))], length(rows$positions)))
  keep_rows(rows, as.integer(row.names(frame)))
  rows$added[names(frame)] <- frame
  FALSE
}
