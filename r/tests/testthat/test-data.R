test_that("points, polygons, columns and a matrix give the same places", {
  skip_if_not_installed("sf")
  by_columns <- coef(gwr(price ~ area, houses, coords = c("east", "north")))
  points <- sf::st_as_sf(houses, coords = c("east", "north"), crs = 27700)
  expect_identical(coef(gwr(price ~ area, points)), by_columns)
  expect_identical(coef(gwr(price ~ area, sf::st_zm(points, drop = FALSE, what = "Z"))), by_columns)
  expect_equal(coef(gwr(price ~ area, sf::st_buffer(points, 5, nQuadSegs = 2))), by_columns, tolerance = 1e-6)
  expect_identical(coef(gwr(price ~ area, tibble::as_tibble(houses), coords = cbind(east + 0, north))), by_columns)
  expect_identical(coef(gwr(price ~ area, csv_of(houses), coords = c("east", "north"))), by_columns)
  expect_equal(coef(gwr(price ~ area, houses, distances = dist(houses[1:2]))), by_columns)
  expect_equal(
    coef(gwr(price ~ area, houses, distances = sf::st_distance(points), subset = age > 9)),
    coef(gwr(price ~ area, points, subset = age > 9))
  )
})

test_that("a CRS decides the metric, converts new places, and comes back", {
  skip_if_not_installed("sf")
  fit <- gwr(PctBach ~ PctRural, counties, bandwidth = "adaptive:60")
  degrees <- sf::st_transform(sf::st_centroid(sf::st_set_agr(counties, "constant")), 4269)
  expect_equal(summary(update(fit, data = degrees))$metric, "great-circle")
  expect_warning(predicted <- predict(fit, degrees), "converted", class = "geoweight_warning")
  expect_equal(predicted, fitted(fit), tolerance = 1e-6)
  expect_identical(sf::st_geometry(sf::st_as_sf(fit)), sf::st_geometry(counties))

  local <- sf::st_as_sf(gwr(price ~ area, houses, coords = ~ east + north, crs = 27700))
  expect_true(sf::st_crs(local) == sf::st_crs(27700))
  expect_equal(unname(sf::st_coordinates(local)), cbind(houses$east, houses$north))
  expect_identical(local$kind, houses$kind)
  expect_type(local$significant_area, "logical")
})

test_that("a row without a place is left out, and an input column never hides a result", {
  skip_if_not_installed("sf")
  points <- sf::st_as_sf(cbind(houses, fitted = 0), coords = c("east", "north"))
  sf::st_geometry(points)[[4]] <- sf::st_point()
  expect_warning(fit <- gwr(price ~ area, points), class = "geoweight_warning")
  expect_named(fitted(fit), as.character((1:120)[-4]))
  local <- sf::st_as_sf(fit)
  expect_equal(which(is.na(local$fitted)), 4)
  expect_equal(local$input_fitted, rep(0, 120))
})

test_that("text is the same in any encoding, and names may be anything", {
  skip_if_not(l10n_info()$`UTF-8`)
  town <- c("Z\u00fcrich", "Gen\u00e8ve")[houses$garden + 1]
  houses$town <- ifelse(houses$age > 40, town, iconv(town, "UTF-8", "latin1"))
  houses[["gr\u00f6\u00dfe, `m\u00b2`"]] <- houses$area
  fit <- flat(as.formula("price ~ town + log(`gr\u00f6\u00dfe, \\`m\u00b2\\``)"), houses)
  expect_equal(colnames(coef(fit))[-1], c("town[Z\u00fcrich]", "log(gr\u00f6\u00dfe, `m\u00b2`)"))
  local <- stats(names(houses)[ncol(houses)], houses, coords = ~ east + north, bandwidth = "adaptive:50")
  expect_contains(names(as.data.frame(local)), "mean_gr\u00f6\u00dfe, `m\u00b2`")

  houses$town <- c("caf\xe9", "caf\xe8")[houses$garden + 1]
  expect_like(flat(price ~ town, houses), lm(price ~ I(!garden), houses))
})

test_that("dates and times are the same instants in any zone", {
  in_time <- function(...) {
    coef(gwr(price ~ area, houses, coords = ~ east + north, bandwidth = "adaptive:60", time_bandwidth = 200, ...))
  }
  moments <- as.POSIXct(houses$sold, tz = "Asia/Tokyo")
  expect_equal(in_time(time = sold), in_time(time = as.numeric(sold)))
  expect_equal(in_time(time = moments), in_time(time = "sold"))
  houses$moment <- moments + 3600.25 * houses$age
  expect_equal(fitted(flat(price ~ moment, houses)), fitted(lm(price ~ moment, houses)))
})

test_that("results can be at other places, and a file keeps every column", {
  skip_if_not_installed("sf")
  fit <- gwr(PctBach ~ PctRural, counties)
  elsewhere <- update(fit, at = counties[7:9, "AreaKey"])
  expect_equal(coef(elsewhere), coef(fit)[7:9, ])
  expect_equal(sf::st_as_sf(elsewhere)$AreaKey, counties$AreaKey[7:9])
  expect_error(fitted(elsewhere), "own rows", class = "geoweight_error")
  expect_warning(cells <- sf::st_as_sf(predict(fit, grid = 5e4, mask = counties$geometry)), "coefficients alone")
  at_points <- suppressWarnings(predict(fit, cells$geometry, type = "coefficients"))
  expect_equal(at_points[, 2], cells$beta_PctRural, ignore_attr = TRUE)

  file <- withr::local_tempfile(fileext = ".gpkg")
  houses$tags <- as.list(houses$rooms)
  gwr(price ~ area, houses, coords = ~ east + north, crs = sf::st_crs(27700), output = file)
  written <- sf::st_read(file, quiet = TRUE)
  kept <- c("age", "garden", "sold", "price")
  expect_identical(sf::st_drop_geometry(written)[kept], houses[kept])
  expect_identical(as.data.frame(gwr(price ~ area, file))[kept], houses[kept])
})

test_that("a raster gives a predictor, and a surface", {
  skip_if_not_installed("sf")
  file <- withr::local_tempfile(fileext = ".tif")
  suppressWarnings(stats("PctPov", counties, bandwidth = "adaptive:30", grid = 2e4, output = file))
  fit <- suppressWarnings(gwr(PctBach ~ mean_PctPov, counties, raster = c(mean_PctPov = file)))
  local <- as.data.frame(fit)
  expect_equal(local$fitted, local$beta_Intercept + local$beta_mean_PctPov * local$mean_PctPov)
  surface <- as.data.frame(suppressWarnings(predict(fit, raster = c(mean_PctPov = file))))
  expect_equal(surface$prediction, surface$beta_Intercept + surface$beta_mean_PctPov * surface$mean_PctPov)
})
