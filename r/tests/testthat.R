library(testthat)
library(geoweight)

test_check("geoweight")
