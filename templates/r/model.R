# A random walk. For each simulation it reads "run SEED V1 V2 ...", with the
# parameters in the order that the pipeline lists.

input <- file("stdin", "r")

say <- function(word, ...) cat(word, sprintf("%.17g", as.numeric(c(...))), "\n")

# Hands over the next summaries. Returns FALSE if the simulation is to stop; it
# must then write nothing more.
emit <- function(...) {
  say("@part", ...)
  identical(readLines(input, 1), "continue")
}

walk <- function(drift) {
  x <- 0
  for (step in 1:100) {
    x <- x + rnorm(1, drift)
    if (step %% 10 == 0 && !emit(x)) return()
  }
  say("@done")
}

while (length(line <- readLines(input, 1)) > 0) {
  numbers <- as.numeric(strsplit(line, " ")[[1]][-1])
  set.seed(numbers[1])
  walk(numbers[2])
}
