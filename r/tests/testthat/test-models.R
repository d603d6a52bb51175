formula <- log(price) ~ area + relevel(kind, "flat") + I(age > 40) + garden + sold

test_that("R and the command line open each other's models", {
  file <- csv_of(houses)
  model <- withr::local_tempfile(fileext = ".model")
  output <- withr::local_tempfile(fileext = ".csv")
  fit <- suppressWarnings(mgwr(formula, houses, coords = ~ east + north, bandwidth = "adaptive:80"))
  expect_no_warning(save_model(fit, model))
  run_program("GEOWEIGHT", "predict", model, file, "--output", output)
  expect_equal(utils::read.csv(output)$prediction, unname(suppressWarnings(predict(fit, houses))))

  fit <- flat(cases ~ age + offset(log(people)), houses, family = poisson, save = model)
  run_program("GEOWEIGHT", "predict", model, file, "--output", output)
  expect_equal(utils::read.csv(output)$prediction, unname(fitted(fit)))

  text <- "price ~ area + kind + garden + days(sold)"
  run_program("GEOWEIGHT", "gwr", file, "-f", text, "--coords=east,north", "--save", model, "--output", output)
  expect_equal(unname(suppressWarnings(predict(read_model(model), houses))), utils::read.csv(output)$fitted)
})

test_that("R and Python open each other's models", {
  files <- c(ours = tempfile(), theirs = tempfile(), output = tempfile())
  fit <- suppressWarnings(gwr(formula, houses, coords = ~ east + north, save = files[["ours"]]))
  code <- "
import sys, geoweight, pandas
table, ours, theirs, output = sys.argv[1:]
houses = pandas.read_csv(table, parse_dates=['sold'])
fit = geoweight.svc('price ~ area + garden + years(sold)', houses, coords=['east', 'north'])
fit.save(theirs)
predicted = {'ours': geoweight.predict(ours, houses)['prediction'], 'theirs': fit.predict(houses)['prediction']}
pandas.DataFrame(predicted).to_csv(output)
"
  run_program("GEOWEIGHT_PYTHON", "-c", code, csv_of(houses), files)
  predicted <- utils::read.csv(files[["output"]])
  expect_equal(predicted$ours, unname(fitted(fit)))
  expect_equal(predicted$theirs, unname(suppressWarnings(predict(read_model(files[["theirs"]]), houses))))
})

test_that("a model whose terms R computed says what its file cannot do", {
  model <- withr::local_tempfile()
  fit <- flat(price ~ poly(area, 2) + age, houses, weights = 1 / area)
  expect_warning(save_model(fit, model), "R computed `poly(area, 2)1`, `poly(area, 2)2`", fixed = TRUE)
  expect_warning(gwr(price ~ scale(area), houses, coords = ~ east + north, save = model), "`scale(area)`", fixed = TRUE)
  expect_output(print(read_model(model)), "reads `scale(area)`", fixed = TRUE)
  expect_error(suppressWarnings(predict(read_model(model), houses)), class = "geoweight_data_error")
  writeLines("text", model)
  expect_error(read_model(model), "not a saved model", class = "geoweight_data_error")
  expect_error(read_model(tempfile()), "no such file", class = "geoweight_file_error")
})
