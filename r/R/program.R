# Finds and runs the program lazyabcd, which does all the work.

find_program <- function() {
  named <- Sys.getenv("LAZYABCD")
  path <- Sys.which(if (nzchar(named)) path.expand(named) else "lazyabcd")
  if (!nzchar(path)) {
    stop(
      "the program lazyabcd is not found; put it on PATH, ",
      "or name it with Sys.setenv(LAZYABCD = \"/path/to/lazyabcd\")",
      call. = FALSE
    )
  }
  unname(path)
}

new_condition <- function(class, message, kind) {
  structure(list(message = message, call = NULL), class = c(class, kind, "condition"))
}

show_progress <- function(done, text) {
  filled <- round(20 * done)
  overwrite_line(sprintf("%3.0f%% |%-20s| %s", 100 * done, strrep("=", filled), text))
}

overwrite_line <- function(line) {
  width <- getOption("width") - 1
  cat("\r", formatC(substr(line, 1, width), width = -width), "\r", sep = "", file = stderr())
}

# Returns the lines that a process reports until it ends, but for those of its progress.
follow <- function(process, progress) {
  if (progress) on.exit(overwrite_line(""))
  reported <- list()
  while (process$is_incomplete_error()) {
    process$poll_io(200)
    for (line in process$read_error_lines()) {
      event <- list(event = "other", text = line)
      if (startsWith(line, "{\"event\"")) event <- jsonlite::fromJSON(line)
      if (event$event != "progress") {
        reported[[event$event]] <- c(reported[[event$event]], event$text)
      } else if (progress) {
        show_progress(event$done, event$text)
      }
    }
  }
  process$wait()
  reported
}

# Runs a command, and returns its output and its warnings, which are in a language's terms.
call_program <- function(arguments, language, progress = FALSE) {
  output <- tempfile()
  on.exit(unlink(output))
  # A pipeline's Rscript is to be this one, with these packages.
  environment <- c(
    "current",
    LAZYABCD_CALLER = language,
    PATH = paste(R.home("bin"), Sys.getenv("PATH"), sep = .Platform$path.sep),
    R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep)
  )
  process <- processx::process$new(
    find_program(), arguments,
    stdin = "|", stdout = output, stderr = "|", env = environment, encoding = "UTF-8"
  )
  # After an interrupt, the program keeps what is done.
  on.exit(if (process$interrupt()) follow(process, FALSE), add = TRUE, after = FALSE)
  reported <- follow(process, progress)
  status <- process$get_exit_status()
  if (status != 0) {
    class <- if (status == 2) "lazyabcd_input_error" else "lazyabcd_run_error"
    text <- c(reported$error, paste(reported$other, collapse = "\n"))[1]
    stop(new_condition(class, text, "error"))
  }
  for (text in reported$warning) warning(new_condition("lazyabcd_caution", text, "warning"))
  list(output = readLines(output, encoding = "UTF-8"), warnings = as.character(reported$warning))
}

settings_flags <- function(settings) {
  settings <- Filter(Negate(is.null), settings)
  values <- vapply(names(settings), function(key) toml(settings[[key]], key), "")
  as.character(rbind(rep("--set", length(values)), sprintf("%s=%s", names(settings), values)))
}
