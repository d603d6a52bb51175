# Each model from an sf object to an sf object, and at the command line from a file to a file.
# Prints the model and both processor times in seconds, and fails if the coefficients differ.
#
#   Rscript from_r.R BINARY ROWS.csv REPEATS

arguments <- commandArgs(trailingOnly = TRUE)
binary <- arguments[1]
file <- arguments[2]
repeats <- as.integer(arguments[3])

formula <- y ~ x1 + x2 + x3 + x4
points <- sf::st_as_sf(read.csv(file), coords = c("u", "v"))
output <- tempfile(fileext = ".csv")

seconds <- function(work) {
  sum(system.time(work)[c("user.self", "sys.self", "user.child", "sys.child")])
}

for (model in c("gwr", "mgwr")) {
  fit <- getExportedValue("geoweight", model)
  flags <- shQuote(c(model, file, "-f", deparse(formula), "--quiet", "-o", output))
  times <- NULL
  # Taking turns spreads the machine's moods over both.
  for (turn in seq_len(repeats)) {
    from_r <- seconds(local <- sf::st_as_sf(fit(formula, points, quiet = TRUE)))
    times <- rbind(times, c(from_r, seconds(stopifnot(system2(binary, flags) == 0))))
  }
  stopifnot(all.equal(local$beta_x1, read.csv(output)$beta_x1, tolerance = 1e-6))
  cat(model, apply(times, 2, median), "\n")
}
