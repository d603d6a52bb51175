test_that("a formula means what it does in lm, in the fit and in predictions", {
  centre <- 30
  breaks <- c(0, 20, 50, 80)
  sqrt <- function(x) x^3
  formulas <- c(
    price ~ area + age + garden + kind,
    log(price) ~ area * kind + I((age - centre)^2),
    price ~ poly(area, 3) + scale(age),
    price ~ poly(area, 2) * kind,
    price ~ splines::ns(area, 3) + cut(age, breaks),
    price ~ relevel(kind, "barn") + factor(rooms),
    price ~ relevel(factor(rooms), ref = 2) + as.factor(garden),
    price ~ kind / area + sold,
    price ~ 0 + kind + age %in% kind,
    price ~ (area + age + garden)^2 - area:age,
    price ~ sqrt(age) + log(area, 2) + I(!garden) + I(rooms %in% 2:3),
    price ~ I(kind == "flat") + I(sold > "2024-06-01") + I(garden == TRUE),
    I(price / area) ~ cbind(age, rooms) + as.numeric(sold - as.Date("2024-01-01")),
    price ~ 1
  )
  for (formula in formulas) {
    fit <- flat(formula, houses)
    reference <- lm(formula, houses)
    expect_like(fit, reference)
    expect_equal(suppressWarnings(predict(fit, houses[3:9, ])), predict(reference, houses[3:9, ]))
  }
})

test_that("a factor keeps its order of levels, whatever they look like", {
  houses$zone <- factor(c("30", "4", "100")[houses$rooms - 1], c("30", "unused", "4", "100"))
  houses$code <- as.character(houses$zone)
  expect_equal(colnames(coef(flat(price ~ kind, houses))), c("(Intercept)", "kind[flat]", "kind[barn]"))
  expect_equal(colnames(coef(flat(price ~ zone, houses))), c("(Intercept)", "zone[4]", "zone[100]"))
  expect_like(flat(price ~ code, houses), lm(price ~ code, houses))
  contrasts(houses$kind) <- contr.sum(3)
  expect_error(flat(price ~ kind, houses), "`kind` has contrasts", class = "geoweight_usage_error")
})

test_that("`.` is the other columns as lm reads them, without the coordinates", {
  some <- houses[c("price", "east", "north", "area", "kind", "sold", "people")]
  some$zone <- factor(houses$rooms)
  expect_like(
    flat(scale(price) ~ . + poly(area, 2) - area, some, weights = people),
    lm(c(scale(price)) ~ poly(area, 2) + kind + sold + zone, some, weights = people)
  )
  skip_if_not_installed("sf")
  fit <- gwr(PctBach ~ . - geometry, counties[c("PctBach", "PctRural")])
  expect_equal(colnames(coef(fit)), c("(Intercept)", "PctRural"))
})

test_that("variables come from the formula's environment, but never for new rows", {
  make <- function() {
    hidden <- houses$age^2
    price ~ area + log(hidden) + scale(hidden)
  }
  fit <- flat(make(), houses)
  expect_like(fit, lm(make(), houses))
  expect_error(predict(fit, houses[120:1, ]), "`newdata` has no column `hidden`", class = "geoweight_error")
  fit <- with(houses, gwr(price ~ area, coords = cbind(east, north), bandwidth = "adaptive:global"))
  expect_like(fit, lm(price ~ area, houses))
})

test_that("families, offsets and trials are those of glm", {
  formula <- cases ~ age + offset(log(people))
  fit <- flat(formula, houses, family = poisson)
  expect_like(fit, glm(formula, poisson, houses))
  expect_equal(fitted(flat(cases ~ age, houses, family = "poisson", offset = log(people))), fitted(fit))

  formula <- cases ~ offset(log(people)) + age + offset(area / 500) - 1
  fit <- flat(formula, houses, family = poisson())
  reference <- glm(formula, poisson, houses)
  expect_like(fit, reference)
  expect_equal(predict(fit, houses[1:4, ]), predict(reference, houses[1:4, ], type = "response"))

  formula <- cbind(cases, people - cases) ~ age
  fit <- flat(formula, houses, family = binomial)
  reference <- glm(formula, binomial, houses)
  expect_like(fit, reference)
  expect_equal(residuals(fit), residuals(reference, "response"), tolerance = 1e-7)
  expect_equal(predict(fit, houses[1:4, ]), predict(reference, houses[1:4, ], type = "response"))

  houses$has <- factor(ifelse(houses$garden, "yes", "no"), c("yes", "no"))
  expect_like(flat(has ~ age, houses, family = binomial), glm(has ~ age, binomial, houses))
  expect_error(flat(has ~ age, houses, family = binomial("probit")), "logit", class = "geoweight_usage_error")
  expect_error(flat(price ~ age + offset(area), houses), "subtract it", class = "geoweight_usage_error")
})

test_that("subset, weights and na.action are those of lm", {
  houses$age[c(2, 7)] <- NA
  least <- 60
  expect_like(
    flat(price ~ age + poly(area, 2), houses, subset = area > least, weights = 1 / area),
    lm(price ~ age + poly(area, 2), houses, subset = area > least, weights = 1 / area)
  )
  expect_like(flat(price ~ age, houses, subset = c(1:60, 5:9)), lm(price ~ age, houses, subset = c(1:60, 5:9)))
  weighted <- function(w, ...) gwr(price ~ age, houses, weights = w, ...)
  fit <- suppressWarnings(weighted(houses$people, bandwidth = "adaptive:global", coords = ~ east + north))
  expect_like(fit, lm(price ~ age, houses, weights = people))
  expect_equal(nobs(fit), 118)

  fit <- flat(price ~ age, houses, na.action = na.exclude)
  reference <- lm(price ~ age, houses, na.action = na.exclude)
  expect_equal(residuals(fit), residuals(reference))
  expect_equal(na.action(fit), na.action(reference))
  expect_error(flat(price ~ age, houses, na.action = na.fail), "missing values")
  expect_like(flat(price ~ area, houses, na.action = "na.fail"), lm(price ~ area, houses))
  zeros <- function(frame) replace(frame, is.na(frame), 0)
  expect_like(flat(price ~ age, houses, na.action = zeros), lm(price ~ age, houses, na.action = zeros))
})

test_that("`global` takes R's names of terms", {
  fit <- gwr(price ~ area + poly(age, 2), houses, coords = ~ east + north, global = c("(Intercept)", "poly(age, 2)"))
  expect_equal(unname(apply(coef(fit), 2, sd) > 1e-9), c(FALSE, TRUE, FALSE, FALSE))
})

test_that("the library's own functions take what R computes", {
  freedom <- 4
  houses$text <- format(houses$sold, "%d.%m.%Y")
  fit <- flat(price ~ s(area, freedom) + s(pmin(age, 79), 3) + s(sold, 2), houses)
  reference <- lm(price ~ splines::ns(area, 4) + splines::ns(pmin(age, 79), 3) + splines::ns(sold, 2), houses)
  expect_equal(fitted(fit), fitted(reference))
  expect_equal(suppressWarnings(predict(fit, houses[1:5, ])), predict(reference, houses[1:5, ]))
  expect_named(summary(fit)$curves, c("s(area)", "s(pmin(age, 79))", "s(days(sold))"))
  expect_like(flat(price ~ days(as.Date(text, "%d.%m.%Y")), houses), lm(price ~ sold, houses))
})
