# From R's formulas to the library's.
#
# A variable that the library's formulas know reaches it as written, so that a saved model computes it
# anywhere. R computes any other, and the library gets its columns.

is_call_to <- function(expression, names) {
  is.call(expression) && is.name(expression[[1]]) && as.character(expression[[1]]) %in% names
}

# The library doubles a quotation mark or a backtick where R escapes it.
spelt <- function(expression) {
  text <- paste(trimws(deparse(expression, 500, backtick = TRUE, control = "digits17")), collapse = " ")
  utf8(gsub("\\\\(\\\\)|\\\\([`\"])", "\\1\\2\\2", text))
}

library_reads <- function(variable) {
  native("is_formula", text = spelt(call("~", quote(.response), variable)))
}

as_formula <- function(formula, scope) {
  if (is.character(formula) && length(formula) == 1) {
    formula <- tryCatch(stats::as.formula(formula, scope), error = function(error) formula)
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("`formula` comes first, and has a response, as in `price ~ area + age`", argument = "formula")
  }
  formula
}

# The values of a command's options, with those that its formula gives. Computed variables join `rows`.
with_formula <- function(values, formula, rows) {
  scope <- environment(formula) %||% globalenv()
  split <- without_offsets(formula[[3]], attr(rows$table, "sf_column"))
  values <- with_offset(values, split$offsets, rows, scope)
  response <- formula[[2]]
  if (is_call_to(response, "cbind") && length(response) == 3 && is.null(values[["trials"]])) {
    values$trials <- column_for(call("+", response[[2]], response[[3]]), scope, rows, "formula")
    # As in `glm`, predictions are then for one trial.
    rows$recipes[[values$trials]] <- list(names = values$trials, expression = 1, argument = "trials")
    response <- response[[2]]
  }
  predictors <- split$rest %||% 1
  if (!is.null(rows)) {
    rows$aside <- c(rows$aside, all.vars(formula[[2]]))
    response <- translated_variable(response, rows, scope)
    predictors <- translated_terms(predictors, rows, scope, columns_named(values))
  }
  values$formula <- spelt(call("~", response, predictors))
  attr(values, "variables") <- c(all.vars(response), all.vars(predictors))
  values
}

lists_of_terms <- c("global", "local")

# Any word of an option's text may name a column, as in `errors = "cluster:county"`, but for a list of terms.
columns_named <- function(values) {
  texts <- unlist(Filter(is.character, values[!names(values) %in% lists_of_terms]))
  c(texts, sub("^[^:]*:", "", texts))
}

# The `offsets` of a sum of terms, and the `rest`. The geometry is no column, so leaving it out is no term.
without_offsets <- function(terms, geometry) {
  if (is_call_to(terms, "offset")) {
    return(list(offsets = list(terms[[2]])))
  }
  if (!is_call_to(terms, c("+", "-")) || length(terms) != 3) {
    return(list(rest = terms))
  }
  left <- without_offsets(terms[[2]], geometry)
  right <- if (is_call_to(terms, "+")) {
    without_offsets(terms[[3]], geometry)
  } else if (!identical(label_of(terms[[3]]), geometry)) {
    list(rest = terms[[3]])
  }
  rest <- if (is.null(right$rest)) left$rest else as.call(c(terms[[1]], left$rest, right$rest))
  list(rest = rest, offsets = c(left$offsets, right$offsets))
}

# Offsets add up, as in `glm`. The log of a column is the library's exposure, which a saved model can read.
with_offset <- function(values, offsets, rows, scope) {
  given <- values[["offset"]]
  if (length(offsets) == 0) {
    return(as_exposure(values, rows$recipes[[given %||% ""]]$expression, rows))
  }
  total <- Reduce(function(sum, offset) call("+", sum, offset), offsets)
  if (!is.null(given)) {
    refuse("give the offset either in the formula or as `offset`", argument = "offset")
  }
  values$offset <- column_for(total, scope, rows, "formula")
  as_exposure(values, total, rows)
}

as_exposure <- function(values, offset, rows) {
  is_log <- is_call_to(offset, "log") && length(offset) == 2 && label_of(offset[[2]]) %in% names(rows$table)
  if (is_log && is.null(values[["exposure"]]) && !identical(values[["family"]], "binomial")) {
    rows$added[[values$offset]] <- rows$recipes[[values$offset]] <- NULL
    values$offset <- NULL
    values$exposure <- label_of(offset[[2]])
  }
  values
}

# `roles` names the columns that `.` leaves out, because an option uses them.
translated_terms <- function(terms, rows, scope, roles) {
  within <- function(part) translated_terms(part, rows, scope, roles)
  if (is.numeric(terms)) {
    as.double(terms)
  } else if (identical(terms, quote(.))) {
    translated_dot(rows, scope, roles)
  } else if (is_call_to(terms, c("+", "-", "*", ":", "^", "("))) {
    as.call(c(terms[[1]], lapply(as.list(terms)[-1], within)))
  } else if (is_call_to(terms, c("/", "%in%"))) {
    labels <- attr(stats::terms(stats::as.formula(call("~", terms))), "term.labels")
    sum_of(lapply(lapply(labels, str2lang), within))
  } else if (is_call_to(terms, "offset")) {
    refuse("an `offset()` is added to the other terms, outside any brackets", argument = "formula")
  } else {
    translated_variable(terms, rows, scope)
  }
}

sum_of <- function(terms) {
  if (length(terms) == 1) terms[[1]] else call("(", Reduce(function(sum, term) call("+", sum, term), terms))
}

# The library expands `.`, since it knows which columns are coordinates. A column that it would not read as
# `lm` does is written out beside it.
translated_dot <- function(rows, scope, roles) {
  columns <- Filter(function(column) is.atomic(column) || !is_nested(column), columns_of(rows))
  names <- lapply(setdiff(names(columns), c(rows$aside, roles, "")), as.name)
  terms <- lapply(names, translated_variable, rows, scope)
  differs <- !vapply(terms, is.name, NA)
  rows$aside <- c(rows$aside, as.character(names[differs]))
  sum_of(c(quote(.), terms[differs]))
}

translated_variable <- function(variable, rows, scope) {
  if (is.name(variable)) {
    value <- value_by_row(variable, rows, scope)
    # The library knows the columns of rasters, and suggests a name for one that is misspelt.
    if (is.null(value)) {
      return(variable)
    }
    if (!is_nested(value) && label_of(variable) %in% names(rows$table)) {
      return(term_for(label_of(variable), rows))
    }
  } else if (is.call(variable)) {
    written <- as_written(variable, rows, scope)
    if (!is.null(written)) {
      return(written)
    }
  }
  value <- evaluated(variable, rows, scope)
  sum_of(lapply(add_computed(rows, variable, scope, value, "formula"), term_for, rows))
}

value_by_row <- function(name, rows, scope) {
  value <- rows$table[[as.character(name)]] %||% get0(as.character(name), scope)
  if (!is.function(value)) value
}

# The term that makes of a column what `lm` makes of it.
term_for <- function(name, rows) {
  column <- columns_of(rows)[[name]]
  if (inherits(column, c("Date", "POSIXt"))) {
    call("days", as.name(name))
  } else if (settle_levels(name, rows)) {
    call("C", as.name(name))
  } else {
    as.name(name)
  }
}

# Gives text R's order of levels where the library's would differ. Returns whether any level looks like a
# number, so that the library would not take the column for a factor by itself.
settle_levels <- function(name, rows) {
  column <- columns_of(rows)[[name]]
  if (!is.factor(column) && !is.character(column)) {
    return(FALSE)
  }
  if (!is.null(attr(column, "contrasts"))) {
    refuse(
      ticked(name), " has contrasts of its own, but each level is compared with the first; choose that with ",
      "relevel(), or give the columns of model.matrix()",
      argument = "formula"
    )
  }
  levels <- if (is.factor(column)) levels(column) else sort(unique(utf8(as.vector(column))))
  has_numbers <- !all(is.na(suppressWarnings(as.double(utf8(levels)))))
  if (is.character(column) && (has_numbers || !identical(levels, sort(levels, method = "radix")))) {
    rows$added[[name]] <- factor(utf8(as.vector(column)), levels)
  }
  has_numbers
}

# A call in the library's own notation, or NULL if R has to compute it.
as_written <- function(variable, rows, scope) {
  written <- respelt(with_constants(variable, rows, scope))
  if (library_reads(written) && means_the_same(written, rows, scope)) {
    for (name in all.vars(written)) {
      value <- value_by_row(name, rows, scope)
      if (!is.null(value) && !name %in% names(rows$table)) {
        add_column(rows, name, value, "formula")
      }
      settle_levels(name, rows)
    }
    return(written)
  }
  if (length(written) > 1 && is_librarys_own(written[[1]], scope)) {
    inner <- translated_variable(variable[[2]], rows, scope)
    # These take a column of dates as it is.
    takes_dates <- is_call_to(written, c("days", "years"))
    written[[2]] <- if (takes_dates && is_call_to(inner, c("days", "C"))) inner[[2]] else inner
    written
  }
}

# R cannot compute a function that only the library has, such as `s`, but it can compute what that is of.
is_librarys_own <- function(head, scope) {
  is.name(head) && !as.character(head) %in% c(names(baseenv()), "C") && !is_users_own(head, scope) &&
    library_reads(as.call(c(head, quote(x))))
}

# Puts single numbers and texts of the formula's environment in place of their names.
with_constants <- function(variable, rows, scope) {
  values <- sapply(setdiff(all.vars(variable), names(rows$table)), get0, scope, simplify = FALSE)
  is_constant <- function(value) length(value) == 1 && (is.numeric(value) || is.character(value)) && !is.object(value)
  do.call(substitute, list(variable, lapply(Filter(is_constant, values), as.vector)))
}

# R's other ways to write a factor and its base.
respelt <- function(variable) {
  if (is_call_to(variable, "as.factor")) {
    variable[[1]] <- quote(factor)
  } else if (is_call_to(variable, "relevel")) {
    given <- match.call(stats::relevel, variable)
    factor <- respelt(given$x)
    if (is.character(given$ref) && length(given) == 3) {
      is_converted <- is_call_to(factor, "factor") && length(factor) == 2
      variable <- call("C", if (is_converted) factor[[2]] else factor, base = given$ref)
    }
  }
  variable
}

is_users_own <- function(name, scope) {
  found <- get0(as.character(name), scope, mode = "function")
  !is.null(found) && !is.primitive(found) && !isNamespace(environment(found))
}

# Whether the library would compute from this call, which it can read, what R would.
means_the_same <- function(part, rows, scope, takes_labels = FALSE) {
  if (is.name(part)) {
    value <- value_by_row(part, rows, scope)
    is_number <- is.null(value) || (is.numeric(value) || is.logical(value)) && !inherits(value, "units")
    return(!is_nested(value) && (is_number || takes_labels))
  }
  if (!is.call(part)) {
    return(!is.logical(part))
  }
  arguments <- as.list(part)[-1]
  # R compares a time with a text in the zone of the session, and the library in UTC.
  compares_text <- length(arguments) == 2 && is.name(arguments[[1]]) && is.character(arguments[[2]]) &&
    !inherits(value_by_row(arguments[[1]], rows, scope), "POSIXt")
  takes_labels <- compares_text || is_call_to(part, c("C", "factor", "days", "years"))
  !is_users_own(part[[1]], scope) && all(vapply(arguments, means_the_same, NA, rows, scope, takes_labels))
}
