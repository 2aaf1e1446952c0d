# Fits a model, or runs a pipeline.

fit <- function(model, prior, observed = NULL, ..., seed = NULL, out = NULL, workers = NULL,
                noise = NULL, config = list(), reuse = NULL, ignore = NULL, constraints = NULL,
                distance = NULL, timeout = NULL, max_failures = NULL, cluster = NULL,
                pauses = NULL, likelihood = FALSE, fresh = FALSE, progress = interactive()) {
  check_arguments(model, prior, reuse, noise)
  template <- NULL
  data <- list()
  if (!is.null(observed)) {
    tryCatch(
      data <- describe_data(observed, template <- template_of(observed)),
      error = function(error) stop("observed: ", conditionMessage(error), call. = FALSE)
    )
  }
  reused <- describe_reused(reuse, template)
  folder <- claim_folder(out)
  plugin <- NULL
  if (!is.null(model)) {
    contents <- list(
      model = model, config = config, template = template, pauses = pauses, likelihood = likelihood
    )
    saved <- save_model(contents, folder, reused$paths)
    plugin <- c("Rscript", "-e", "lazyabcd::serve_saved()", saved)
  }
  listed <- function(values) if (length(values) > 0) I(values)
  pipeline <- pipeline_text(list(seed = seed, constraints = listed(constraints)), list(
    model = list(plugin = plugin, timeout = timeout, max_failures = max_failures),
    prior = prior,
    observed = c(data$keys, list(ignore = listed(ignore), noise = noise)),
    distance = distance,
    cluster = cluster,
    step = list(..., reuse = listed(c(names(reused$files), reused$paths)))
  ))
  earlier <- replace_files(folder, c(list(pipeline.toml = pipeline), data$files, reused$files))
  withCallingHandlers(
    run_in(file.path(folder, "pipeline.toml"), folder, run_flags(workers, fresh), "r", progress),
    # The earlier files belong to the stored run.
    lazyabcd_input_error = function(error) replace_files(folder, earlier)
  )
}

run <- function(pipeline, out = NULL, seed = NULL, workers = NULL, settings = list(),
                fresh = FALSE, progress = interactive()) {
  if (is.null(out)) out <- file.path("runs", tools::file_path_sans_ext(basename(pipeline)))
  flags <- c(run_flags(workers, fresh), settings_flags(c(settings, seed = seed)))
  run_in(path.expand(pipeline), path.expand(out), flags, "toml", progress)
}

check_arguments <- function(model, prior, reuse, noise) {
  if (!is.function(model) && !(is.null(model) && !is.null(reuse))) {
    stop("the model must be a function", call. = FALSE)
  }
  if (!is.null(noise) && !is.list(noise)) {
    stop("noise must be a list, such as list(dist = \"normal\", sd = 0.1)", call. = FALSE)
  }
  if (!is.list(prior) || is.null(names(prior)) || !all(vapply(prior, is_law, TRUE))) {
    stop(
      "prior must be a list with a distribution or a number for each parameter, ",
      "as in list(beta = list(dist = \"uniform\", min = 0, max = 1))",
      call. = FALSE
    )
  }
}

is_law <- function(entry) is.list(entry) || length(entry) == 1 || !is.null(names(entry))

run_flags <- function(workers, fresh) {
  c(if (fresh) "--fresh", if (!is.null(workers)) c("--workers", workers))
}

run_in <- function(pipeline, folder, flags, language, progress) {
  done <- withCallingHandlers(
    call_program(c("run", "--out", folder, flags, "--", pipeline), language, progress),
    interrupt = function(condition) {
      message("What is done is kept; the same call with out = \"", folder, "\" goes on from there.")
    }
  )
  result <- read_run(folder)
  if (language == "r") result$warnings <- done$warnings
  result
}

# Makes the folder, and sees that no file of the user's would be overwritten there.
claim_folder <- function(out) {
  if (is.null(out)) {
    candidates <- file.path("runs", paste0("fit-", seq_len(length(dir("runs")) + 1)))
    out <- candidates[!file.exists(candidates)][1]
  }
  dir.create(out, showWarnings = FALSE, recursive = TRUE)
  folder <- normalizePath(out, mustWork = TRUE)
  taken <- intersect(c("pipeline.toml", "data.csv"), dir(folder))
  if (length(taken) > 0 && is.null(own_pipeline(folder))) {
    cure <- " that fit did not write; name a new folder"
    stop("out: ", out, " has a ", taken[1], cure, call. = FALSE)
  }
  folder
}

# Returns the table to write, or the paths of the runs and the tables that exist.
describe_reused <- function(reuse, template) {
  if (inherits(reuse, "lazyabcd_fit")) reuse <- reuse$folder
  if (is.null(reuse) || is.character(reuse)) {
    return(list(paths = normalizePath(as.character(reuse), mustWork = FALSE)))
  }
  if (!setequal(names(reuse), c("parameters", "summaries")) || is.null(template)) {
    stop("reuse needs observed, and list(parameters = , summaries = ) or a result", call. = FALSE)
  }
  lines <- simulations_text(reuse$parameters, reuse$summaries, template)
  list(files = stats::setNames(list(lines), sprintf("simulations-%s.csv", checksum(lines))))
}
