library(testthat)
library(lazyabcd)

test_check("lazyabcd")
