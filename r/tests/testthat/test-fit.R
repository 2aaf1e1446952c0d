skip_if(!nzchar(Sys.which("lazyabcd")) && !nzchar(Sys.getenv("CI")), "lazyabcd is not on PATH")

normal <- list(dist = "normal", mean = 0, sd = 2)

quick <- function(..., out = tempfile()) fit(..., out = out, workers = 1)

test_that("a closure with a global and a package gives the exact posterior", {
  assign("spread", function() sqrt(2), globalenv())
  make <- function(n) function(mu) rnorm(n, mu, spread())
  environment(make) <- globalenv()
  result <- quick(make(2), list(mu = normal), c(1, 2), simulations = 500)
  expect_equal(result$verdict, "ok")
  expect_equal(summary(result)["mu", "mean"], 1.2, tolerance = 0.15)
  expect_equal(sd(result$posterior$mu), sqrt(0.8), tolerance = 0.12)
  expect_named(predict(result, 5), c("mu", "y[0]", "y[1]"))
  expect_equal(posterior::ndraws(posterior::as_draws_df(result)), 4000)
  expect_output(print(result), "Verdict: ok")
  grDevices::pdf(NULL)
  expect_identical(plot(result), result)
  grDevices::dev.off()
})

test_that("rows are matched by name, and a forecast may be longer", {
  walks <- function(a, b, days = 4) {
    for (day in seq_len(days)) lazyabcd::emit(down = rnorm(1, b, 0.2), up = rnorm(1, a, 0.2))
  }
  data <- data.frame(up = c(1, NA, 1.1, 0.9), down = c(-3, -3.2, -2.9, -2.9))
  result <- suppressWarnings(quick(walks, list(a = normal, b = normal), data, simulations = 300))
  expect_equal(summary(result)$mean, c(1, -3), tolerance = 0.05)
  ahead <- predict(result, 50, config = list(days = 6))
  expect_equal(unname(colMeans(ahead[c("up[5]", "down[5]")])), c(1, -3), tolerance = 0.08)
})

test_that("an error fails one simulation, and many end the run", {
  model <- function(mu, limit) if (mu > limit) stop("too large") else rnorm(1, mu)
  arguments <- list(model, list(mu = normal), 0, draws = 600, epsilon = 1)
  expect_warning(
    result <- do.call(quick, c(arguments, list(config = list(limit = 3.5), adjust = "linear"))),
    "Error in model: too large",
    class = "lazyabcd_caution"
  )
  expect_gt(result$info$completed, 100)
  expect_error(
    do.call(quick, c(arguments, list(config = list(limit = -99)))), "too large",
    class = "lazyabcd_run_error"
  )
})

test_that("a parameter may be called model", {
  model <- function(model) rnorm(1, model)
  result <- suppressWarnings(quick(model, list(model = normal), 0, draws = 300, epsilon = 1))
  expect_equal(result$info$failed, 0)
})

test_that("a named result follows summaries whose stems alternate", {
  arrange <- by_names(c("a[0]", "b[0]", "a[1]", "b[1]", "a[2]"))
  expect_equal(arrange(list(b = c(10, 20), a = c(1, 2, 3))), c(1, 10, 2, 20, 3))
})

test_that("bad input is worded for R", {
  model <- function(mu) rnorm(1, mu)
  expect_error(quick(model, list(nu = normal), 0), '^prior: unknown key "nu"; did you mean "mu"')
  expect_error(quick(model, list(mu = normal), 0, simulatons = 9), '^unknown key "simulatons"')
  expect_error(quick(model, list(mu = normal), "a"), "^observed: ")
  dated <- data.frame(day = Sys.Date() + 0:1, cases = 1:2)
  expect_error(quick(model, list(mu = normal), dated), "day does not hold numbers")
  expect_error(quick(model, list(mu = c(0, 2)), 0), "a distribution or a number")
  tall <- function(mu) matrix(mu, 3, 2)
  expect_error(quick(tall, list(mu = normal), matrix(0, 2, 3), draws = 99, accept = 9), "3 x 2")
  series <- function(mu) for (week in 1:3) lazyabcd::emit(rnorm(1, mu))
  short <- function(data) quick(series, list(mu = normal), data, simulations = 50)
  expect_error(short(1:4), "the model gave 3 values, but the data have 4")
  expect_error(short(1:2), "the model gave at least 3 values, but the data have 2")
  expect_error(short(data.frame(week = 1:3, alive = 3:1)), "in the columns week, alive")
})

test_that("the same call goes on, and a changed model is refused", {
  out <- tempfile()
  assign("shift", 0, globalenv())
  call <- function(draws) {
    model <- eval(quote(function(mu) rnorm(1, mu + shift)), globalenv())
    suppressWarnings(quick(model, list(mu = normal), 0, draws = draws, epsilon = 1, out = out))
  }
  first <- call(300)$weighted
  assign("shift", 1, globalenv())
  expect_error(call(600), "the model, something that it uses", class = "lazyabcd_input_error")
  assign("shift", 0, globalenv())
  expect_equal(call(600)$weighted$mu[seq_along(first$mu)], first$mu)
})

test_that("simulations that exist are enough", {
  set.seed(1)
  mu <- rnorm(1000, 0, 2)
  existing <- list(parameters = data.frame(mu), summaries = cbind(rnorm(1000, mu)))
  result <- quick(NULL, list(mu = normal), 1, reuse = existing)
  expect_equal(summary(result)$mean, 0.8, tolerance = 0.15)
})

test_that("a script serves a pipeline, and an edit to a file that it sources is noticed", {
  dir.create(file.path(folder <- tempfile(), "R"), recursive = TRUE)
  write <- function(name, ...) writeLines(c(...), file.path(folder, name))
  write("R/parts.R", "late <- 9")
  write(
    "model.R", 'home <- "R"', 'source(paste0(home, "/parts.R"))', 'cat("no line end")',
    "walk <- function(mu, scale) {", '  cat("noise"); x <- rnorm(1, mu)',
    '  try(lazyabcd::pause("early", x))', "  c(other = 5, end = scale * (x + late - 9))", "}",
    'lazyabcd::serve(walk, c("end", "other"), pauses = list(early = "x"))'
  )
  write(
    "p.toml", "model = { plugin = ['Rscript', 'model.R'], config.scale = 2 }",
    "prior.mu = { dist = 'normal', mean = 0, sd = 2 }", "observed.summaries = [2, 5]",
    "[[step]]", "draws = 4000", "epsilon = 0.6",
    "stopping = { tuning = 'manual', alpha.early = 'x < 0 ? 0.1 : 1' }"
  )
  again <- function() run(file.path(folder, "p.toml"), out = file.path(folder, "out"), workers = 1)
  result <- again()
  expect_equal(summary(result)$mean, 0.8, tolerance = 0.2)
  expect_gt(result$info$stopped, 1000)
  write("R/parts.R", "late <- 8")
  expect_error(again(), "R/parts.R has changed")
})
