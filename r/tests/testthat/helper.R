counties <- georgia()

# Made-up sales with a column of each kind. The order of `kind` is not that of the alphabet.
houses <- withr::with_seed(1, {
  n <- 120
  sales <- data.frame(
    east = runif(n, 5e5, 5.1e5), north = runif(n, 2e5, 2.1e5),
    area = runif(n, 40, 200), age = sample(80L, n, TRUE), garden = runif(n) < 0.5, rooms = sample(2:4, n, TRUE),
    kind = factor(sample(c("house", "flat", "barn"), n, TRUE), c("house", "flat", "barn")),
    sold = as.Date("2024-01-01") + sample(365, n, TRUE), people = sample(50:200, n, TRUE)
  )
  sales$price <- with(sales, 100 + area * (1 + (east - 5e5) / 1e4) - age / 2 + 20 * garden + rnorm(n, sd = 8))
  sales$cases <- rbinom(n, sales$people, plogis(sales$age / 80 - 2))
  sales
})

# Equal weights everywhere make every local fit the global one, for which R's own functions give the truth.
flat <- function(...) {
  call <- match.call()
  call[[1]] <- quote(gwr)
  call$coords <- c("east", "north")
  call$bandwidth <- "adaptive:global"
  suppressWarnings(eval(call, parent.frame()), classes = "geoweight_warning")
}

expect_like <- function(fit, reference, tolerance = 1e-7) {
  expect_equal(sort(unname(coef(fit)[1, ])), sort(unname(coef(reference))), tolerance = tolerance)
  expect_equal(fitted(fit), fitted(reference), tolerance = tolerance)
}

# Runs the program that an environment variable names, and skips the test without it.
run_program <- function(variable, ...) {
  skip_if(Sys.getenv(variable) == "", paste(variable, "names no program"))
  processx::run(Sys.getenv(variable), c(...))
}

# Every digit is written, so that the file holds the same numbers.
csv_of <- function(table, scope = parent.frame()) {
  file <- withr::local_tempfile(fileext = ".csv", .local_envir = scope)
  table[] <- lapply(table, function(column) if (is.numeric(column)) sprintf("%.17g", column) else column)
  utils::write.csv(table, file, row.names = FALSE)
  file
}

new_r <- function(code) {
  script <- tempfile(fileext = ".R")
  writeLines(deparse(code), script)
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  command <- c(file.path(R.home("bin"), "Rscript"), script)
  # A job that a shell started in the background ignores SIGINT, and so would its children.
  heeding <- c("env", "--default-signal=INT")
  if (.Platform$OS.type == "unix" && system2(heeding[1], c(heeding[2], "true"), stderr = FALSE) == 0) {
    command <- c(heeding, command)
  }
  processx::process$new(
    command[1], command[-1],
    stdout = "|", stderr = "|", env = c("current", R_LIBS = libraries, R_TESTS = "")
  )
}

# The value of some code in a new process.
in_new_r <- function(code) {
  file <- tempfile(fileext = ".rds")
  process <- new_r(call("saveRDS", code, file))
  errors <- process$read_all_error()
  process$wait()
  if (process$get_exit_status() != 0) {
    stop(errors)
  }
  readRDS(file)
}
