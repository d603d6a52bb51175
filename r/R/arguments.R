# From R's arguments to the values of the library's options.

known <- new.env()

# The options of a command, by their arguments.
options_of <- function(command) {
  known$commands <- known$commands %||% native("commands")
  known$commands[[command]]
}

# The arguments that a function was given, each with its `expression`, a function that gives its `value`,
# and the `scope` of the caller.
arguments_of <- function(frame, scope, except = character()) {
  argument <- function(expression, lookup) {
    list(expression = expression, value = function() eval(lookup, frame), scope = scope)
  }
  is_given <- function(name) !eval(call("missing", as.name(name)), frame)
  formal <- function(name) argument(eval(call("substitute", as.name(name)), frame), as.name(name))
  dots <- as.list(eval(quote(substitute(list(...))), frame))[-1]
  if (!all(nzchar(names(dots) %||% character(length(dots))))) {
    refuse("options need their names, as in `kernel = \"gaussian\"`")
  }
  if (anyDuplicated(names(dots))) {
    twice <- names(dots)[anyDuplicated(names(dots))]
    refuse(ticked(twice), " is given twice", argument = twice)
  }
  c(
    sapply(Filter(is_given, setdiff(ls(frame), except)), formal, simplify = FALSE),
    Map(function(expression, k) argument(expression, call("...elt", k)), dots, seq_along(dots))
  )
}

# An argument that may name the columns of `rows`, as `weights` does in `lm`.
value_among <- function(argument, rows) {
  if (any(all.vars(argument$expression) %in% names(rows$table)) && !is_call_to(argument$expression, "~")) {
    return(eval(argument$expression, rows$table, argument$scope))
  }
  argument$value()
}

# The values of a command's options. Those that are given for each row join `rows` as columns.
option_values <- function(command, arguments, rows) {
  options <- options_of(command)
  values <- Map(function(name, argument) {
    option <- options[[name]] %||% refuse_unknown(command, name)
    switch(option$kind,
      Column = column_names(name, argument, rows, option$is_list),
      Coordinates = coordinate_names(name, argument, rows),
      argument$value()
    )
  }, names(arguments), arguments)
  values <- Filter(Negate(is.null), values)
  if (!is.null(values[["family"]])) {
    values$family <- family_name(values$family)
  }
  values
}

refuse_unknown <- function(command, name) {
  reason <- native("refusal", command = command, argument = utf8(name))
  if (!is.null(reason)) {
    stop(as_error(list(fault = "usage", message = reason)))
  }
  offered <- names(Filter(function(option) !option$is_hidden, options_of(command)))
  distances <- utils::adist(name, offered)
  hint <- if (min(distances) <= 2) sprintf("did you mean `%s`?", offered[which.min(distances)])
  refuse(sprintf("`%s` has no argument `%s`; ", command, name), hint %||% "its help lists them", argument = name)
}

# The columns that an argument stands for: as text, bare, in a formula, or as a value for each row.
column_names <- function(name, argument, rows, is_list = FALSE) {
  if (is.name(argument$expression) && as.character(argument$expression) %in% names(rows$table)) {
    return(as.character(argument$expression))
  }
  value <- value_among(argument, rows)
  if (is.null(value) || is.character(value) && (is_list || length(value) == 1)) {
    return(unname(value))
  }
  if (inherits(value, "formula")) {
    if (length(value) == 3) {
      refuse(ticked(name), " takes a formula without a response, as in `~ a + b`", argument = name)
    }
    terms <- stats::terms(value, data = if (!is.null(rows)) list2DF(columns_of(rows)))
    named <- function(label) column_for(str2lang(label), environment(value), rows, name)
    return(vapply(attr(terms, "term.labels"), named, "", USE.NAMES = FALSE))
  }
  column_for(argument$expression, argument$scope, rows, name, value)
}

# The name of the one column that holds an expression, which joins `rows` unless it is there.
column_for <- function(expression, scope, rows, argument, value = evaluated(expression, rows, scope)) {
  if (is.name(expression) && (is.null(rows) || as.character(expression) %in% names(rows$table))) {
    return(as.character(expression))
  }
  if (is.null(rows)) {
    refuse("for a file, ", ticked(argument), " takes the name of a column as text", argument = argument)
  }
  if (NCOL(value) != 1) {
    refuse(ticked(argument), " takes one value for each row, not a matrix", argument = argument)
  }
  if (!is.language(expression)) {
    return(add_column(rows, unused_name(rows, argument), value, argument))
  }
  add_computed(rows, expression, scope, value, argument)
}

coordinate_names <- function(name, argument, rows) {
  value <- value_among(argument, rows)
  if (is.null(dim(value))) {
    return(column_names(name, argument, rows, is_list = TRUE))
  }
  if (is.null(rows) || ncol(value) != 2) {
    refuse(
      ticked(name), " takes the names of two columns or, for a data frame, a matrix with x and y in each row",
      argument = name
    )
  }
  value <- as.data.frame(as.matrix(value), optional = TRUE)
  wanted <- ifelse(nzchar(names(value) %||% c("", "")), names(value), c("coord_x", "coord_y"))
  vapply(1:2, function(k) {
    is_own <- identical(as.vector(rows$table[[wanted[k]]]), value[[k]])
    if (is_own) wanted[k] else add_column(rows, unused_name(rows, wanted[k]), value[[k]], name)
  }, "")
}

# R's families, with the one link that the library has for each.
links <- c(gaussian = "identity", poisson = "log", binomial = "logit", Gamma = "log")

family_name <- function(family) {
  if (is.function(family)) {
    family <- family()
  }
  if (!inherits(family, "family")) {
    return(family)
  }
  link <- links[family$family]
  if (!is.na(link) && link != family$link) {
    refuse(
      sprintf("the link of `family` must be `%s(link = \"%s\")`, not \"%s\"", family$family, link, family$link),
      argument = "family"
    )
  }
  tolower(family$family)
}

# Values as crates/r takes them. `rows` are those of the data, if they are in memory.
for_library <- function(values, command, rows = NULL) {
  options <- options_of(command)
  Map(function(name, value) {
    option <- options[[name]]
    switch(option$kind,
      Formula = utf8(value),
      Column = ,
      Coordinates = plain(name, listed_columns(value, option, rows), option),
      Crs = plain(name, if (inherits(value, "crs")) value$wkt else value, option),
      Rows = if (is.environment(value)) list(rows = as_layer(value)) else file_name(name, value),
      Distances = if (is.character(value)) file_name(name, value) else distance_matrix(name, value, rows),
      Rasters = named_rasters(name, value),
      InputFile = ,
      OutputFile = ,
      OutputFolder = file_name(name, value),
      plain(name, value, option)
    )
  }, names(values), values)
}

# The library splits a list at its commas, but for those in backticks.
in_backticks <- function(names) {
  sprintf("`%s`", gsub("`", "``", names, fixed = TRUE))
}

listed_columns <- function(names, option, rows) {
  is_split <- option$is_list || option$is_leading || option$kind == "Coordinates"
  if (is_split) ifelse(names %in% names(columns_of(rows)), in_backticks(names), names) else names
}

# A flag, or a list of numbers or texts. An entry with a name is a pair if the option may be repeated, and is
# otherwise written `name=value`.
plain <- function(name, value, option) {
  keys <- if (!is.null(names(value))) utf8(library_term(names(value)))
  if (option$is_repeated && !is.null(keys)) {
    pair <- function(key, entry) {
      entry <- plain(name, unname(entry), option)
      if (nzchar(key)) list(key, entry) else entry
    }
    return(unname(Map(pair, keys, as.list(value))))
  }
  value <- as_vector(value)
  check_plain(name, value, option$kind == "Flag")
  if (!is.null(keys) && (option$is_list || length(value) > 1)) {
    value <- paste0(keys, ifelse(nzchar(keys), "=", ""), value)
  }
  value <- switch(mode(value), logical = isTRUE(value), numeric = as.double(value), utf8(unname(value)))
  if (length(value) == 1) value else as.list(value)
}

as_vector <- function(value) {
  if (inherits(value, c("Date", "POSIXt", "factor"))) {
    cells_of(value)
  } else if (is.list(value) && !is.object(value) && all(lengths(value) == 1)) {
    unlist(value)
  } else {
    value
  }
}

check_plain <- function(name, value, is_flag) {
  wanted <- if (is_flag) {
    if (!isTRUE(value) && !isFALSE(value)) "TRUE or FALSE"
  } else if (inherits(value, c("units", "difftime"))) {
    "plain numbers or text, without units"
  } else if (!is.numeric(value) && !is.character(value) || anyNA(value)) {
    "numbers or text"
  }
  if (!is.null(wanted)) {
    given <- if (is.atomic(value) && !is.object(value)) strtrim(deparse1(value), 40) else class(value)[1]
    refuse(ticked(name), " takes ", wanted, ", not ", given, argument = name)
  }
}

file_name <- function(name, value) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) {
    refuse(ticked(name), " takes the name of one file", argument = name)
  }
  utf8(path.expand(unname(value)))
}

distance_matrix <- function(name, value, rows) {
  if (is.null(rows)) {
    refuse("a matrix of ", ticked(name), " needs data in memory, not a file", argument = name)
  }
  value <- as.matrix(value)
  if (!is.numeric(value) || any(dim(value) != rows$n)) {
    refuse(ticked(name), sprintf(" must be %1$d by %1$d numbers, for the rows of `data`", rows$n), argument = name)
  }
  list(distances = as.double(t(unclass(value)[rows$positions, rows$positions])))
}

named_rasters <- function(name, value) {
  if (!is.vector(value) || is.null(names(value))) {
    refuse(ticked(name), " takes files with names, as in c(elev = \"elevation.tif\")", argument = name)
  }
  unname(Map(function(column, file) list(utf8(column), file_name(name, file)), names(value), value))
}
