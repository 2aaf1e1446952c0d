# An outbreak, from data to a forecast.
#
# In January 1978, influenza went through an English boarding school of 763
# pupils. We take the number in bed on the first ten days, find out how
# infectious it was, and forecast the rest. The counts are as usually read off
# the figure in the British Medical Journal of 4 March 1978.

in_bed <- c(3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4)

# A model is a function of its parameters. This one hands over each day's count
# with emit, so lazyabcd can stop a simulation that has already gone astray.
# The counts have an error of about 15%.
outbreak <- function(r0, days_infectious, days_in_bed, days = 10) {
  susceptible <- 758
  infectious <- 5
  ill <- 0
  some <- function(n, rate) rbinom(1, n, -expm1(-rate / 6)) # in four hours
  for (day in seq_len(days)) {
    for (step in 1:6) {
      infected <- some(susceptible, r0 / days_infectious * infectious / 763)
      bedridden <- some(infectious, 1 / days_infectious)
      susceptible <- susceptible - infected
      infectious <- infectious + infected - bedridden
      ill <- ill + bedridden - some(ill, 1 / days_in_bed)
    }
    lazyabcd::emit(rpois(1, ill * rlnorm(1, 0, 0.15)))
  }
}

# The prior says what we believed before we saw the data. simulations is how
# many we can afford; lazyabcd chooses the rest.
prior <- list(
  r0 = list(dist = "lognormal", meanlog = log(3), sdlog = 0.5),
  days_infectious = list(dist = "lognormal", meanlog = log(2), sdlog = 0.4),
  days_in_bed = list(dist = "lognormal", meanlog = log(3), sdlog = 0.4)
)
fit <- lazyabcd::fit(outbreak, prior, in_bed[1:10], simulations = 2000)

# Read the verdict first. "ok" means that no check found a reason to doubt the
# answer; any other comes with warnings that say what to do. fit$posterior is a
# data frame of draws.
print(fit)
plot(fit)

# predict runs the model at draws from the posterior. With more days it is a
# forecast, which we can hold against what happened.
ahead <- predict(fit, 400, config = list(days = 14))[-(1:3)]
band <- sapply(ahead, quantile, c(0.025, 0.5, 0.975))
matplot(t(band), type = "l", lty = c(2, 1, 2), col = "blue",
        xlab = "day", ylab = "pupils in bed")
points(in_bed, pch = rep(c(19, 4), c(10, 4)))
held <- band[1, ] <= in_bed & in_bed <= band[3, ]
cat("The band holds", sum(held), "of the 14 days.\n")

# The last days fall faster than the forecast. Our model lets a pupil stay in
# bed for any length of time, and real stays are more alike. A verdict can only
# speak of the data that were fitted.
