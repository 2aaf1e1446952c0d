# Matches a model's output with the data, by names where both have them and else by shape.

as_numbers <- function(values) {
  values <- unlist(values, use.names = FALSE)
  if (!is.numeric(values) && !is.logical(values) && !is.null(values)) {
    stop("it gave values of the type ", typeof(values), ", not numbers", call. = FALSE)
  }
  as.numeric(values)
}

# Returns the members of a list or a named vector, or the columns of a matrix that names them.
members_of <- function(value) {
  if (is.matrix(value) && !is.null(colnames(value))) value <- as.data.frame(value)
  labels <- names(value)
  if (length(labels) > 0 && all(nzchar(labels)) && !anyDuplicated(labels)) as.list(value)
}

# Returns the data with every number at 0, which is all that a model is held to.
template_of <- function(data) {
  members <- members_of(data)
  if (!is.null(members)) {
    odd <- names(Filter(function(m) !is.numeric(m) && !is.logical(m) && !is.list(m), members))
    if (length(odd) > 0) stop(odd[1], " does not hold numbers; leave it out", call. = FALSE)
    return(lapply(members, template_of))
  }
  shape <- if (length(dim(data)) > 1) dim(data)
  structure(numeric(length(as_numbers(data))), dim = shape)
}

# Names each number as a pipeline does, counting from 0: cases[0], cases[1] and so on.
summary_names <- function(template, stem = NULL) {
  if (is.list(template)) {
    labels <- if (is.null(stem)) names(template) else sprintf("%s[%s]", stem, names(template))
    return(unlist(Map(summary_names, template, labels), use.names = FALSE))
  }
  stem <- c(stem, "y")[1]
  if (length(template) == 1) stem else sprintf("%s[%d]", stem, seq_along(template) - 1)
}

# Returns the members' names if they are the columns of a table.
columns_of <- function(template) {
  sizes <- unique(vapply(template, function(member) length(unlist(member)), 0))
  if (is.list(template) && length(sizes) == 1 && sizes > 1) names(template)
}

check_labels <- function(given, wanted) {
  lacking <- setdiff(wanted, given)
  if (length(lacking) > 0) {
    stop(
      "the model gave ", toString(given, 80), ", and not ", toString(lacking, 80),
      ", which the data have",
      call. = FALSE
    )
  }
}

shape_of <- function(value) {
  shape <- if (is.null(dim(value))) length(as_numbers(value)) else dim(value)
  if (all(shape == 1)) 1 else as.numeric(shape[shape != 1])
}

# Returns an output's numbers in the order of the data. A forecast may be longer than those.
in_data_order <- function(template, value, forecast = FALSE, what = "its output") {
  given <- members_of(value)
  if (is.list(template) && is.null(given) && is.list(value) && length(value) == length(template)) {
    given <- stats::setNames(value, names(template))
  }
  if (is.list(template) && !is.null(given)) {
    check_labels(names(given), names(template))
    parts <- Map(in_data_order, template, given[names(template)], forecast, names(template))
    return(unlist(parts, use.names = FALSE))
  }
  wanted <- shape_of(template)
  if (!is.null(columns_of(template)) && length(dim(value)) == 2) {
    wanted <- c(wanted / length(template), length(template))
  }
  if (!forecast && !identical(shape_of(value), wanted)) {
    stop(sprintf(
      "the model gave %s values for %s, but the data have %s%s",
      paste(shape_of(value), collapse = " x "), what, paste(wanted, collapse = " x "),
      advice_on_columns(columns_of(template))
    ), call. = FALSE)
  }
  as_numbers(value)
}

advice_on_columns <- function(columns) {
  advice <- ", in the columns %s; keep only those that the model gives"
  if (length(columns) > 0) sprintf(advice, toString(columns)) else ""
}

# Returns a part of a series. One with the names of the data's columns is a row of them.
as_row <- function(part, columns) {
  given <- members_of(part)
  if (any(names(given) %in% columns)) {
    check_labels(names(given), columns)
    part <- given[columns]
  }
  as_numbers(part)
}

# Returns how to put a result in the order of the summaries that were named to serve.
by_names <- function(summaries) {
  stems <- stem_of(summaries)
  groups <- factor(stems, unique(stems))
  template <- split(numeric(length(stems)), groups)
  # The template has one member after another, but the names may alternate: a[0], b[0], a[1], b[1].
  places <- order(order(groups))
  function(result) {
    named <- any(names(members_of(result)) %in% stems)
    if (named) in_data_order(template, result)[places] else as_numbers(result)
  }
}
