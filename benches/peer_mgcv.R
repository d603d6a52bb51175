# mgcv's varying coefficients, with standard errors and a simultaneous band: peer_mgcv.R DATA RESULT.
# The columns are the coordinates u and v, the response z, and predictors whose names start with x.
suppressMessages(library(mgcv))
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
predictors <- grep("^x", names(data), value = TRUE)
data[predictors] <- lapply(data[predictors], function(x) drop(scale(x)))

# A thin-plate smooth of 200 functions for each term.
smooths <- c("s(u, v, k = 200)", sprintf("s(u, v, by = %s, k = 200)", predictors))
fit <- bam(reformulate(smooths, "z"), data = data, discrete = TRUE, nthreads = 2)

# The model matrix where every predictor is 0, but for those that are `on`.
model_matrix <- function(on) {
  rows <- data
  rows[predictors] <- 0
  rows[on] <- 1
  predict(fit, rows, type = "lpmatrix")
}
level <- model_matrix(character())
draws <- t(rmvn(400, 0 * coef(fit), fit$Vp))
for (term in c("Intercept", predictors)) {
  surface <- if (term == "Intercept") level else model_matrix(term) - level
  beta <- drop(surface %*% coef(fit))
  se <- sqrt(rowSums((surface %*% fit$Vp) * surface))
  critical <- quantile(apply(abs(surface %*% draws) / se, 2, max), 0.95)
  data[paste0(c("beta_", "se_", "significant_"), term)] <- list(beta, se, as.integer(abs(beta / se) > critical))
}
write.csv(data, arguments[2], row.names = FALSE)
