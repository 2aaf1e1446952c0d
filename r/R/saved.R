# Saves a function with all that it uses, and serves it again in another process.

# Returns what a function takes from outside packages, and what that takes in turn.
used_by <- function(model) {
  found <- list()
  visited <- list()
  visit <- function(value) {
    if (is.list(value)) lapply(unclass(value), visit)
    is_own <- is.function(value) && !is.primitive(value) && !isNamespace(environment(value))
    if (!is_own || any(vapply(visited, identical, TRUE, value))) {
      return()
    }
    visited[[length(visited) + 1]] <<- value
    for (name in sort(codetools::findGlobals(value), method = "radix")) {
      home <- home_of(name, environment(value))
      if (!is.null(home)) {
        used <- list(name = name, value = get(name, home), global = identical(home, globalenv()))
        found[[length(found) + 1]] <<- used
        visit(used$value)
      }
    }
  }
  visit(model)
  found
}

# Returns the environment that has a name, unless that is a package's.
home_of <- function(name, place) {
  while (!isNamespace(place) && !identical(place, emptyenv())) {
    if (exists(name, place, inherits = FALSE)) {
      return(place)
    } else if (identical(place, globalenv())) {
      break
    }
    place <- parent.env(place)
  }
  NULL
}

# A saved function differs with its source references and its byte code, so its text stands for it.
as_text <- function(value) {
  if (is.function(value)) {
    deparse(value, control = "digits17")
  } else if (is.list(value)) {
    list(attributes(value), lapply(unclass(value), as_text))
  } else {
    value
  }
}

checksum <- function(value) {
  path <- tempfile()
  on.exit(unlink(path))
  writeBin(serialize(as_text(value), NULL, version = 2)[-(1:14)], path) # without R's version
  substr(tools::md5sum(path), 1, 12)
}

# Returns the file's name, which changes only if the model does. A file that is in the
# folder already, or in that of a run to reuse, stays as it is.
save_model <- function(contents, folder, others) {
  used <- used_by(list(contents$model, contents$config))
  name <- sprintf("model-%s.rds", checksum(list(contents, used)))
  existing <- Filter(file.exists, file.path(c(folder, others), name))
  if (length(existing) > 0) {
    if (!file.exists(file.path(folder, name))) file.copy(existing[1], folder)
    return(name)
  }
  for (each in Filter(function(each) each$global, used)) {
    contents$globals[each$name] <- list(each$value)
  }
  contents$packages <- rev(.packages())
  contents$directory <- getwd()
  saveRDS(contents, file.path(folder, name))
  name
}

serve_saved <- function(arguments = commandArgs(trailingOnly = TRUE)) {
  saved <- readRDS(arguments[1])
  for (package in saved$packages) {
    # One that the model does not use need not be there.
    suppressWarnings(suppressMessages(require(package, character.only = TRUE, quietly = TRUE)))
  }
  list2env(as.list(saved$globals), globalenv())
  if (dir.exists(saved$directory)) setwd(saved$directory)
  forecast <- identical(arguments[2], "forecast")
  template <- saved$template
  answer(
    saved$model, if (!forecast && !is.null(template)) summary_names(template),
    saved$pauses, saved$likelihood,
    arrange = function(result) {
      if (is.null(template)) as_numbers(result) else in_data_order(template, result, forecast)
    },
    defaults = saved$config, columns = columns_of(template)
  )
}
