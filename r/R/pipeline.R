# Writes the pipeline and the tables that stand for the arguments of fit.

header <- "# Written by lazyabcd::fit. In this folder: lazyabcd run pipeline.toml --out ."

# Returns a value in TOML, on one line. I() keeps a single value a list.
toml <- function(value, where) {
  if (is.matrix(value)) value <- asplit(unname(value), 1)
  if (!is.null(names(value))) {
    return(sprintf("{ %s }", toString(assignments(as.list(value), paste0(where, "$")))))
  }
  if (is.list(value) || length(value) != 1 || inherits(value, "AsIs")) {
    return(sprintf("[%s]", toString(vapply(unclass(value), toml, "", where))))
  }
  if (is.numeric(value) || identical(value, NA)) {
    return(if (is.na(value)) "nan" else tolower(in_full(value)))
  }
  if (!is.character(value) && !is.logical(value)) {
    stop(where, " must be made of numbers, strings and lists", call. = FALSE)
  }
  as.character(jsonlite::toJSON(value, auto_unbox = TRUE))
}

# Writes numbers as briefly as keeps every bit.
in_full <- function(numbers) {
  brief <- sprintf("%.15g", numbers)
  ifelse(is.na(numbers) | suppressWarnings(as.numeric(brief)) == numbers,
    brief, sprintf("%.17g", numbers)
  )
}

assignments <- function(table, where = "") {
  table <- Filter(Negate(is.null), table)
  keys <- names(table)
  if (length(table) > 0 && (is.null(keys) || !all(nzchar(keys)))) {
    stop("every element of ", sub("[$]$", "", where), " needs a name", call. = FALSE)
  }
  values <- vapply(keys, function(key) toml(table[[key]], paste0(where, key)), "")
  quoted <- !grepl("^[A-Za-z0-9_-]+$", keys)
  keys[quoted] <- vapply(keys[quoted], toml, "", where)
  sprintf("%s = %s", keys, values)
}

pipeline_text <- function(top, tables) {
  lines <- c(header, assignments(top))
  for (name in names(tables)) {
    entries <- assignments(as.list(tables[[name]]), paste0(name, "$"))
    heading <- if (name == "step") "[[step]]" else sprintf("[%s]", name)
    if (length(entries) > 0) lines <- c(lines, "", heading, entries)
  }
  lines
}

# Returns the pipeline in a folder if fit wrote it, and else NULL.
own_pipeline <- function(folder) {
  path <- file.path(folder, "pipeline.toml")
  lines <- if (file.exists(path)) readLines(path, warn = FALSE)
  if (identical(lines[1], header)) lines
}

table_text <- function(headings, numbers) {
  cells <- matrix(sub("NaN", "NA", in_full(numbers)), ncol = length(headings))
  quoted <- sprintf('"%s"', gsub('"', '""', headings))
  c(paste(quoted, collapse = ","), apply(cells, 1, paste, collapse = ","))
}

# Returns the keys of [observed] for some data, and the files that they name.
describe_data <- function(observed, template) {
  values <- in_data_order(template, observed)
  if (any(is.infinite(values))) {
    stop("it has an infinite value; use NA for one that is missing", call. = FALSE)
  }
  columns <- columns_of(template)
  if (is.null(columns)) {
    return(list(keys = list(summaries = I(values))))
  }
  # The engine tells headings apart by their letters and digits.
  plain <- tolower(gsub("[^[:alnum:]]", "", columns))
  if (anyDuplicated(c("row", "na", "nan", plain)) || any(columns != make.names(columns))) {
    columns <- paste0("column", seq_along(columns))
  }
  rows <- seq_len(length(values) / length(columns)) - 1
  list(
    keys = list(file = "data.csv", column = I(columns), by = "row"),
    files = list(data.csv = table_text(c("row", columns), c(rows, values)))
  )
}

# Returns a table in the form of export, given the parameters and the summaries by row.
simulations_text <- function(parameters, summaries, template) {
  if (is.null(colnames(parameters))) {
    stop("reuse: the parameters must be a data frame, or a matrix with their names", call. = FALSE)
  }
  names <- summary_names(template)
  summaries <- as.matrix(summaries)
  if (any(colnames(summaries) %in% names)) {
    check_labels(colnames(summaries), names)
    summaries <- summaries[, names, drop = FALSE]
  }
  if (any(dim(summaries) != c(nrow(parameters), length(names)))) {
    stop(sprintf(
      "reuse: the summaries must have %d rows, and a column for each of the data's %d values",
      nrow(parameters), length(names)
    ), call. = FALSE)
  }
  table_text(c(colnames(parameters), names), c(as_numbers(parameters), as_numbers(summaries)))
}

# Writes some files, and returns the earlier contents of those that were there.
replace_files <- function(folder, files) {
  earlier <- list()
  for (name in names(files)) {
    path <- file.path(folder, name)
    if (file.exists(path)) earlier[[name]] <- readLines(path, encoding = "UTF-8")
    writeLines(enc2utf8(files[[name]]), path, useBytes = TRUE)
  }
  earlier
}
