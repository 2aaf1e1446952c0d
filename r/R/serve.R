# Answers lazyabcd's line protocol with an R function.

# The connections and the state of the simulation under way, while one is.
serving <- new.env()

serve <- function(model, summaries = NULL, pauses = NULL, likelihood = FALSE) {
  if (!is.function(model)) stop("the model must be a function", call. = FALSE)
  if (nzchar(Sys.getenv("LAZYABCD_SETUP"))) {
    answer(model, summaries, pauses, likelihood, arrange = by_names(summaries))
  }
  invisible(model)
}

emit <- function(...) {
  if (!is.null(serving$input)) {
    parts <- list(...)
    if (length(parts) == 1 && is.null(names(parts))) parts <- parts[[1]]
    say("@part", next_part(parts, last = FALSE))
    await()
  }
  invisible()
}

# Returns a part's numbers, and holds the series to the length of the data if that is known.
next_part <- function(part, last) {
  numbers <- as_row(part, serving$columns)
  serving$emitted <- sum(serving$emitted, length(numbers))
  excess <- serving$emitted - serving$wanted
  if (serving$wanted > 0 && (excess > 0 || last && excess < 0)) {
    stop(sprintf(
      "the model gave %s%d values, but the data have %d%s", if (last) "" else "at least ",
      serving$emitted, serving$wanted, advice_on_columns(serving$columns)
    ), call. = FALSE)
  }
  numbers
}

pause <- function(name, ...) {
  if (!is.null(serving$input)) {
    say(paste("@pause", name), as_numbers(list(...)))
    await()
  }
  invisible()
}

say <- function(word, numbers = NULL) {
  numbers[is.na(numbers)] <- NaN
  line <- paste(c(word, sprintf("%.17g", numbers)), collapse = " ")
  writeLines(line, serving$output)
  flush(serving$output)
}

# Waits for the host's decision. A stop is a restart, which gets past any tryCatch of the model's.
await <- function() {
  if (!identical(readLines(serving$input, 1), "continue")) {
    invokeRestart("lazyabcd_stop")
  }
}

# Answers the host until its input ends. arrange puts a result in the data's order, and defaults
# go under model.config.
answer <- function(model, summaries, pauses, likelihood, arrange,
                   defaults = list(), columns = NULL) {
  setup <- jsonlite::fromJSON(Sys.getenv("LAZYABCD_SETUP"))
  Sys.unsetenv("LAZYABCD_SETUP")
  serving$input <- file("stdin", "r")
  serving$output <- file("/dev/stdout", "w", raw = TRUE)
  serving$columns <- columns
  serving$wanted <- length(summaries)
  cat("\n") # in case the script has left a line open
  flush(stdout())
  sink(stderr()) # what the model prints goes to the log
  config <- as.list(defaults)
  config[names(setup$config)] <- setup$config
  offered <- choose_parameters(model, setup, names(config))
  if (setup$describe) {
    describe(offered, summaries, pauses, likelihood)
  }
  if (!is.null(offered$refusal)) {
    stop(offered$refusal$key, ": ", offered$refusal$message, call. = FALSE)
  }
  stems <- stem_of(offered$parameters)
  stems <- factor(stems, unique(stems))
  while (length(line <- readLines(serving$input, 1)) > 0) {
    numbers <- as.numeric(strsplit(line, " ", fixed = TRUE)[[1]][-1])
    set.seed(numbers[1])
    arguments <- c(split(numbers[-1], stems), config)
    if ("seed" %in% names(formals(model))) arguments$seed <- numbers[1]
    simulate(model, arguments, if (likelihood) "@loglik" else "@done", arrange)
  }
}

simulate <- function(model, arguments, ending, arrange) {
  serving$emitted <- NULL # how many values, once there is a series
  calls <- NULL
  # By name, so that a traceback does not spell out the function and its data.
  passed <- lapply(stats::setNames(nm = names(arguments)), as.name)
  # An argument that is itself called model goes by value, as that name is the function's.
  clashes <- names(arguments) == "model"
  passed[clashes] <- arguments[clashes]
  call <- as.call(c(quote(model), passed))
  withRestarts(
    tryCatch(
      withCallingHandlers(
        {
          result <- eval(call, c(arguments[!clashes], model = model))
          say(ending, finish(result, arrange))
        },
        error = function(error) calls <<- sys.calls()
      ),
      error = function(error) say(paste("@fail", explain(error, calls)))
    ),
    lazyabcd_stop = function() NULL
  )
}

finish <- function(result, arrange) {
  if (!is.null(serving$emitted)) {
    return(next_part(result, last = TRUE))
  }
  if (is.null(result)) {
    stop("the model returned nothing; end it with its summaries", call. = FALSE)
  }
  arrange(result)
}

# Words an error on one line, with the model's calls that led to it.
explain <- function(error, calls) {
  names <- vapply(calls, function(call) deparse(call[[1]])[1], "")
  first <- match("model", names, nomatch = length(names) + 1)
  names <- names[-seq_len(first - 1)]
  last <- match(TRUE, names %in% c("stop", ".handleSimpleError"), nomatch = length(names))
  chain <- paste(names[seq_len(max(last - 1, 0))], collapse = " -> ")
  message <- gsub("\\s*\n\\s*", " ", conditionMessage(error))
  if (nzchar(chain)) paste0("Error in ", chain, ": ", message) else message
}

stem_of <- function(names) sub("\\[.*\\]$", "", names)

# Returns the parameters that the function takes, or else a refusal.
choose_parameters <- function(model, setup, constants) {
  arguments <- formals(model)
  named <- setdiff(names(arguments), c("...", "seed"))
  takes_any <- "..." %in% names(arguments)
  offered <- unique(c(setup$parameters, setup$optional))
  needed <- setdiff(setup$parameters, setup$optional)
  wanted <- stem_of(offered) %in% named | offered %in% needed |
    (takes_any & offered %in% setup$parameters)
  parameters <- if (setup$describe) offered[wanted] else setup$parameters
  stems <- stem_of(parameters)
  refuse <- function(key, message) {
    list(refusal = list(key = key, message = message, choices = I(named)))
  }
  keys <- c(sprintf("prior.%s", stems), sprintf("model.config.%s", constants))
  unknown <- keys[!c(stems, constants) %in% named]
  # An argument without a default has the empty name for one.
  required <- named[!nzchar(vapply(arguments[named], function(a) deparse(a)[1], ""))]
  lacking <- setdiff(required, c(stems, constants))
  if (length(unknown) > 0 && !takes_any) {
    return(refuse(unknown[1], "unknown key"))
  }
  if (length(both <- intersect(stems, constants)) > 0) {
    return(refuse(paste0("model.config.", both[1]), "is in the prior too; remove one of the two"))
  }
  if (length(lacking) > 0) {
    cure <- "put it into the prior, or into model.config"
    return(refuse("prior", sprintf("the model needs '%s'; %s", lacking[1], cure)))
  }
  list(parameters = parameters)
}

describe <- function(offered, summaries, pauses, likelihood) {
  description <- list(
    parameters = I(as.character(offered$parameters)),
    summaries = I(as.character(summaries)),
    pause = lapply(names(pauses), function(name) {
      list(name = name, statistics = I(as.character(pauses[[name]])))
    }),
    likelihood = likelihood
  )
  description$refusal <- offered$refusal
  say(paste("@describe", jsonlite::toJSON(description, auto_unbox = TRUE)))
}
