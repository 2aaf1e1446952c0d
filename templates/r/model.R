# A random walk. Its arguments are filled by name, from the prior and from
# model.config.

walk <- function(drift) {
  x <- 0
  for (step in 1:100) {
    x <- x + rnorm(1, drift)
    if (step %% 10 == 0) lazyabcd::emit(x) # a hopeless run may end here
  }
}

lazyabcd::serve(walk)
