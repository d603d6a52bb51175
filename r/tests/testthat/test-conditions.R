test_that("an error names R's arguments", {
  error <- expect_error(gwr(PctBach ~ PctFB, counties, max_bandwidth = "wide"), class = "geoweight_usage_error")
  expect_match(conditionMessage(error), "`max_bandwidth`")
  expect_equal(error$arguments, "max_bandwidth")
  expect_equal(conditionCall(error)[[1]], quote(gwr))
  refused <- function(message, ...) expect_error(gwr(...), message, fixed = TRUE, class = "geoweight_error")
  refused("did you mean `kernel`?", PctBach ~ PctFB, counties, kernal = "gaussian")
  refused("did you mean `PctFB`?", PctBach ~ PctFBB, counties)
  refused("`lasso` takes TRUE or FALSE", PctBach ~ PctFB, counties, lasso = "yes")
  refused("`ridge` takes numbers or text, not NA", PctBach ~ PctFB, counties, ridge = NA)
  refused("need their names", PctBach ~ PctFB, counties, "gaussian")
  refused("`formula` comes first", counties, PctBach ~ PctFB)
  refused("`data` is missing", PctBach ~ PctFB)
  refused("`data` must be a data frame", PctBach ~ PctFB, 1:3)
  refused("has 3 values, but the data have 159 rows", PctBach ~ PctFB, counties, weights = 1:3)
  refused("the data have no rows", PctBach ~ PctFB, counties[0, ])
  refused("`subset` leaves no rows", PctBach ~ PctFB, counties, subset = PctFB < 0)
  refused("in `poly(nothing, 2)`", PctBach ~ poly(nothing, 2), counties)
  expect_error(mgwr(PctBach ~ PctFB, counties, lasso = TRUE), "`mgwr` has no option `lasso`: ")
  expect_error(gwr(y ~ x, tempfile(fileext = ".csv")), class = "geoweight_file_error")
})

test_that("an error names a row as it is in the user's data", {
  houses$area[50] <- 0
  error <- expect_error(flat(price ~ log(area), houses, subset = 31:120), class = "geoweight_data_error")
  expect_match(conditionMessage(error), "column `area`, row 50, holds `0`")
  expect_equal(error$rows, 50)
  expect_error(flat(price ~ log(area), houses[-(1:10), ]), "row 40 (named \"50\")", fixed = TRUE)
  expect_error(flat(price ~ log(area), houses, subset = 31:120, at = houses[1:3, ]), "row 50, holds")
})

test_that("a warning is raised, and kept with the result", {
  houses$area[50] <- NA
  warning <- expect_warning(fit <- gwr(price ~ area, houses, coords = ~ east + north), class = "geoweight_warning")
  expect_equal(summary(fit)$warnings, conditionMessage(warning))
  expect_output(print(fit), "Warning: ")
})

test_that("a file that cannot be written does not cost the fit", {
  skip_if_not(file.exists("/dev/full"))
  error <- expect_error(gwr(PctBach ~ PctFB, counties, summary = "/dev/full"), class = "geoweight_file_error")
  expect_equal(nobs(error$result), 159)
})

test_that("a panic on any thread is an error, after which all still works", {
  expect_error(native("needs"), "a bug in geoweight", class = "geoweight_internal_error")
  expect_error(watched("run"), "a bug in geoweight", class = "geoweight_internal_error")
  expect_equal(nobs(gwr(PctBach ~ PctFB, counties)), 159)
})

test_that("long work shows its progress, and stops at an interrupt", {
  skip_on_os("windows")
  process <- new_r(quote({
    library(geoweight)
    rows <- geoweight::simulate("five-term", rows = 10000)
    options(geoweight.progress = TRUE)
    # This would take hours.
    ended <- tryCatch(
      gwr(y ~ x1 + x2, rows, diagnostics = "monte-carlo", permutations = 99999, threads = 1),
      interrupt = function(condition) "interrupted"
    )
    # The work has stopped once a second passes in which the process hardly computes.
    while (system.time(Sys.sleep(1))[["user.self"]] > 0.02) NULL
    cat(ended, nobs(gwr(y ~ x1, rows[1:300, ], bandwidth = "adaptive:200")))
  }))
  withr::defer(process$kill())
  shown <- ""
  while (!grepl("\r +[0-9]+ s .*[a-z]", shown) && process$is_alive()) {
    process$poll_io(-1)
    shown <- paste0(shown, process$read_error())
  }
  expect_true(process$interrupt())
  # The limit only ends a test that has already failed.
  process$wait(5 * 60 * 1000)
  expect_equal(process$read_output(), "interrupted 300")
})

test_that("a forked process can fit", {
  skip_on_os("windows")
  bandwidth <- function(formula) summary(gwr(formula, houses, coords = ~ east + north))$bandwidth
  formulas <- c(price ~ area, price ~ area + age)
  expected <- lapply(formulas, bandwidth)
  expect_equal(parallel::mclapply(formulas, bandwidth, mc.cores = 2), expected)
})
