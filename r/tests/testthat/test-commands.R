test_that("every command of the library is a function with its options in the help", {
  commands <- setdiff(names(native("commands")), c("plot", "report"))
  expect_contains(getNamespaceExports("geoweight"), setdiff(commands, "predict"))
  pages <- tools::Rd_db("geoweight")
  for (command in commands) {
    page <- pages[[paste0(sub("predict", "predict.geoweight", command), ".Rd")]]
    expect_output(tools::Rd2txt(page), "threads.* Threads to use")
  }
})

test_that("every command gives the numbers of the command line", {
  houses <- houses[c("east", "north", "price", "area", "age", "sold", "kind")]
  houses$kind <- as.character(houses$kind)
  file <- csv_of(houses)
  output <- withr::local_tempfile(fileext = ".csv")
  jobs <- list(
    gwr = list(formula = "log(price) ~ area + kind + years(sold)", kernel = "gaussian", max_bandwidth = 90),
    mgwr = list(formula = "price ~ area + age"),
    svc = list(formula = "price ~ area", seed = 3),
    compare = list(formula = "price ~ area", models = c("ols", "gwr"), where = "age > 5", folds = 3),
    select = list(formula = "price ~ area + age"),
    discriminant = list(formula = "kind ~ area + age"),
    stats = list(vars = c("area", "age"), bandwidth = "adaptive:40"),
    pca = list(vars = c("area", "age", "price"), components = 1),
    autocorrelation = list(vars = "price"),
    density = list(vars = "price", bandwidth = "adaptive:40")
  )
  for (command in names(jobs)) {
    options <- c(jobs[[command]], list(coords = c("east", "north")))
    flags <- paste0("--", chartr("_", "-", names(options)), "=", sapply(options, paste, collapse = ","))
    run_program("GEOWEIGHT", command, file, flags, "--output", output)
    theirs <- utils::read.csv(output, check.names = FALSE)[-seq_along(houses)]
    result <- suppressWarnings(do.call(getExportedValue("geoweight", command), c(options, list(data = houses))))
    ours <- as.data.frame(result)[-seq_along(houses)]
    ours[] <- lapply(ours, function(column) if (is.logical(column)) as.integer(column) else column)
    # R's reader of numbers can miss the last bit.
    expect_equal(ours, theirs, tolerance = 1e-15, label = command)
  }
  run_program("GEOWEIGHT", "simulate", "five-term", "--rows=49", "--seed=4", "--output", output)
  expect_equal(geoweight::simulate("five-term", rows = 49, seed = 4), utils::read.csv(output), tolerance = 1e-15)
})

test_that("attaching the package breaks no function of the same name", {
  seen <- in_new_r(quote({
    library(testthat)
    library(geoweight)
    list(
      own = vapply(c(density, simulate, predict, demo, compare), function(f) environmentName(environment(f)), ""),
      masked = conflicts(detail = TRUE)[["package:geoweight"]],
      ours = class(geoweight::density("PctBach", georgia(), bandwidth = "adaptive:50"))[1]
    )
  }))
  expect_equal(seen$own, c("stats", "stats", "stats", "utils", "testthat"))
  expect_null(seen$masked)
  expect_equal(seen$ours, "geoweight_density")
})
