# The result of a run, read from its folder.

read_table <- function(lines) {
  table <- utils::read.csv(text = lines, check.names = FALSE)
  # A heading that a spreadsheet would take for a formula was written with an apostrophe.
  stats::setNames(table, sub("^'([-=+@])", "\\1", names(table)))
}

read_run <- function(folder, step = NULL) {
  path <- file.path(folder, "summary.json")
  if (!file.exists(path)) {
    stop(folder, " has no result; name the folder that a run has written", call. = FALSE)
  }
  steps <- jsonlite::read_json(path)$steps
  names(steps) <- vapply(steps, function(each) each$name, "")
  info <- steps[[if (is.null(step)) length(steps) else step]]
  if (is.null(info)) {
    stop(folder, " has no step ", step, ", only ", toString(names(steps)), call. = FALSE)
  }
  folder <- normalizePath(folder)
  file_of <- function(name) file.path(folder, info$name, name)
  if (!file.exists(file_of("draws.csv"))) { # the first release did not write it
    call_program(c("report", folder), "toml")
  }
  warnings <- as.character(unlist(info$warnings))
  structure(class = "lazyabcd_fit", list(
    posterior = read_table(readLines(file_of("draws.csv"), encoding = "UTF-8")),
    weighted = read_table(readLines(file_of("posterior.csv"), encoding = "UTF-8")),
    verdict = c(info$verdict, if (length(warnings) > 0) "caution" else "ok")[1],
    warnings = warnings, folder = folder, info = info
  ))
}

summary.lazyabcd_fit <- function(object, ...) {
  estimates <- if (is.null(object$info$adjusted)) object$info$parameters else object$info$adjusted
  as.data.frame(do.call(rbind, lapply(estimates, unlist)))
}

print.lazyabcd_fit <- function(x, ...) {
  print(summary(x), digits = 4)
  cat("Method: ", x$info$method, sprintf(", since %s", x$info$why_method), "\n", sep = "")
  for (check in x$info$checks) {
    if (check$name == "information" && check$verdict == "ok") cat("Note:", check$message, "\n")
  }
  cat("Verdict: ", x$verdict, "\n", sprintf("- %s\n", x$warnings), sep = "")
  cat("The report is", file.path(x$folder, "report.html"), "\n")
  invisible(x)
}

plot.lazyabcd_fit <- function(x, ...) {
  draws <- utils::head(Filter(function(values) length(unique(values)) > 1, x$posterior), 2000)
  if (ncol(draws) == 0) stop("the posterior has too few draws to plot", call. = FALSE)
  if (ncol(draws) == 1) {
    graphics::hist(draws[[1]], 30, freq = FALSE, main = NULL, xlab = names(draws), ...)
    return(invisible(x))
  }
  marginal <- function(values, ...) {
    bins <- graphics::hist(values, 30, plot = FALSE)
    graphics::par(usr = c(graphics::par("usr")[1:2], 0, 1.5 * max(bins$counts)))
    graphics::rect(utils::head(bins$breaks, -1), 0, bins$breaks[-1], bins$counts, col = "grey")
  }
  shown <- draws[seq_len(min(ncol(draws), 12))]
  graphics::pairs(shown, upper.panel = NULL, diag.panel = marginal, pch = ".", ...)
  invisible(x)
}

predict.lazyabcd_fit <- function(object, n = 200, config = list(), prior = list(),
                                 seed = NULL, ...) {
  pipeline <- own_pipeline(object$folder)
  settings <- c(
    stats::setNames(config, sprintf("model.config.%s", names(config))),
    stats::setNames(prior, sprintf("prior.%s", names(prior))),
    seed = seed
  )
  plugin <- grep("^plugin = ", pipeline, value = TRUE)
  forecast <- length(config) > 0 && length(plugin) > 0
  if (forecast) {
    settings$model.plugin <- c(jsonlite::fromJSON(sub("plugin = ", "", plugin[1])), "forecast")
  }
  command <- c("predict", object$folder, "--step", object$info$name, "-n", in_full(n))
  done <- call_program(c(command, settings_flags(settings)), if (is.null(pipeline)) "toml" else "r")
  table <- read_table(done$output)
  if (forecast) name_forecast(table, object) else table
}

# Names the summaries as the data's are, or by the data's columns if there are more.
name_forecast <- function(table, result) {
  own <- -seq_along(result$posterior)
  names <- names(result$info$observed)
  n <- ncol(table[own])
  if (n != length(names) && length(names) > 0) {
    stems <- unique(stem_of(names))
    rows <- n %/% length(stems)
    names <- sprintf("%s[%d]", rep(stems, each = rows), seq_len(rows) - 1)
  }
  if (n == length(names)) names(table)[own] <- names
  table
}

as_draws_df.lazyabcd_fit <- function(x, ...) { # nolint: object_name_linter.
  draws <- x$posterior
  # That package counts a vector's elements from 1.
  elements <- grepl("\\[[0-9]+\\]$", names(draws))
  index <- as.numeric(gsub(".*\\[|\\]", "", names(draws)[elements]))
  names(draws)[elements] <- sprintf("%s[%d]", stem_of(names(draws)[elements]), index + 1)
  posterior::as_draws_df(draws)
}

as_draws.lazyabcd_fit <- as_draws_df.lazyabcd_fit # nolint: object_name_linter.
