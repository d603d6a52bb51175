# The commands. Their options come from the library's table, so a new one needs nothing here.

# Each function hands over its own frame, from which `arguments_of` takes the arguments unevaluated.
# nolint start: object_name_linter. `na.action` is R's own name.
model_command <- function(command) {
  function(formula, data, ..., subset, weights, na.action) {
    analyse(command, arguments_of(environment(), parent.frame()), match.call())
  }
}

variables_command <- function(command) {
  function(vars, data, ..., subset, na.action) {
    analyse(command, arguments_of(environment(), parent.frame()), match.call())
  }
}

discriminant <- function(formula, data, ..., subset, na.action) {
  analyse("discriminant", arguments_of(environment(), parent.frame()), match.call())
}
# nolint end

gwr <- model_command("gwr")
mgwr <- model_command("mgwr")
svc <- model_command("svc")
compare <- model_command("compare")
select <- model_command("select")
stats <- variables_command("stats")
pca <- variables_command("pca")
autocorrelation <- variables_command("autocorrelation")
density <- variables_command("density")

simulate <- function(design, ...) {
  values <- option_values("simulate", arguments_of(environment(), parent.frame()), NULL)
  made <- watched("simulate", list(command = "simulate", values = for_library(values, "simulate")))
  lapply(made$notes, function(note) warning(as_warning(note)))
  as_table(made$table)
}

georgia <- function() {
  as_table(watched("georgia"))
}

# These are also functions of R, dplyr, MASS and testthat. One that would mask another package's is left off
# the search path, as `library(exclude = )` would leave it, and is written `geoweight::density`.
common_words <- c("compare", "density", "select", "simulate")

.onAttach <- function(libname, pkgname) {
  own <- paste0("package:", pkgname)
  others <- setdiff(grep("^package:", search(), value = TRUE), own)
  # R attaches stats only after it has read the user's profile, so it may not be there yet.
  taken <- c(getNamespaceExports("stats"), unlist(lapply(others, ls)))
  attached <- as.environment(own)
  rm(list = intersect(intersect(common_words, taken), ls(attached)), envir = attached)
}
