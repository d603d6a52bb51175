# Saved models, and predictions from them.

# `bytes` are those of a model file. `opened` holds the library's form of them, which `saveRDS` drops.
new_model <- function(bytes, recipes = NULL) {
  model <- list(bytes = bytes, recipes = recipes, opened = new.env(parent = emptyenv()))
  structure(model, class = "geoweight_model")
}

model_of <- function(object) {
  if (inherits(object, "geoweight_model")) {
    return(object)
  }
  if (!inherits(object, "geoweight")) {
    refuse("a model is a fitted regression or the result of read_model(), not ", class(object)[1])
  }
  value_of(object$saved)
}

# The model's `handle`, its `response`, and the `columns` that a prediction reads.
opened <- function(model) {
  list2env(watched("open_model", list(handle = model$opened$handle, bytes = model$bytes)), model$opened)
}

save_model <- function(fit, file) {
  model <- model_of(fit)
  watched("save_model", list(bytes = model$bytes, file = file_name("file", file)))
  warn_of_recipes(model)
  invisible(fit)
}

read_model <- function(file) {
  file <- file_name("file", file)
  if (!utils::file_test("-f", file)) {
    refuse(file, ": there is no such file", argument = "file", fault = "file")
  }
  model <- new_model(readBin(file, "raw", file.size(file)))
  opened(model)
  model
}

warn_of_recipes <- function(model) {
  # A prediction can do without these.
  recipes <- Filter(function(recipe) !recipe$argument %in% c("weights", "trials"), model$recipes)
  computed <- unlist(lapply(recipes, `[[`, "names"))
  computed <- intersect(opened(model)$columns, utf8(as.character(computed)))
  if (length(computed) > 0) {
    warning(as_warning(paste0(
      "R computed ", ticked(computed), ", which a model file cannot do, so it reads columns of those names. ",
      "To predict from the shell or Python, make such columns before the fit; in R, keep the fit with saveRDS()"
    )))
  }
}

print.geoweight_model <- function(x, ...) {
  model <- opened(x)
  reads <- if (length(model$columns) > 0) paste(", which reads", ticked(model$columns))
  writeLines(strwrap(paste0("A geoweight model of ", ticked(model$response), reads)))
  invisible(x)
}

predict.geoweight <- function(object, newdata, ..., type = c("response", "coefficients", "result"),
                              interval = c("none", "prediction")) {
  arguments <- arguments_of(environment(), parent.frame(), except = c("object", "type", "interval"))
  if ("data" %in% names(arguments)) {
    refuse("the rows to predict for are `newdata`, not `data`", argument = "data")
  }
  names(arguments)[names(arguments) == "newdata"] <- "data"
  has_rows <- !is.null(given_value(arguments, "data"))
  is_surface <- !has_rows && ...length() > 0
  type <- if (missing(type) && is_surface) "result" else match.arg(type)
  interval <- match.arg(interval)
  if (!has_rows && !is_surface && inherits(object, "geoweight")) {
    return(at_own_rows(object, type, interval))
  }
  call <- match.call()
  call[[1]] <- quote(predict)
  result <- analyse("predict", arguments, call, model_of(object))
  switch(type,
    result = result,
    coefficients = stats::coef(result),
    response = predictions(result, interval)
  )
}

predict.geoweight_model <- predict.geoweight

at_own_rows <- function(fit, type, interval) {
  if (interval != "none") {
    refuse("an `interval` is for new observations; give `newdata`", argument = "interval")
  }
  switch(type, result = fit, coefficients = stats::coef(fit), response = stats::fitted(fit))
}

predictions <- function(result, interval) {
  local <- result$local
  if (is.null(local[["prediction"]])) {
    refuse(
      "`newdata` lacks the model's predictors, so it has only `type = \"coefficients\"`",
      argument = "newdata", fault = "data"
    )
  }
  if (interval == "none") {
    return(by_row(result, local$prediction))
  }
  if (is.null(local[["prediction_lower"]])) {
    refuse("this model gives no `interval`", argument = "interval")
  }
  by_row_and_term(result, list(fit = local$prediction, lwr = local$prediction_lower, upr = local$prediction_upper))
}
