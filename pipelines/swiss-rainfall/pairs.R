# Prints the posterior of the pair coefficient at some distances, and draws it.
#   Rscript pairs.R POSTERIOR.csv PLOT.pdf DISTANCE...

arguments <- commandArgs(trailingOnly = TRUE)
posterior <- read.csv(arguments[1])
distances <- as.numeric(arguments[-(1:2)])

pair_coefficient <- function(distance, range, smooth) {
  x <- distance / range
  correlation <- exp((1 - smooth) * log(2) - lgamma(smooth) + smooth * log(x) - x) * besselK(x, smooth, expon.scaled = TRUE)
  1 + sqrt(pmax(1 - correlation, 0) / 2)
}

describe <- function(distance) {
  value <- pair_coefficient(distance, posterior$range, posterior$smooth)
  below <- cumsum(posterior$weight[order(value)])
  ends <- sort(value)[findInterval(c(0.025, 0.975), below) + 1]
  c(distance = distance, mean = sum(posterior$weight * value), q025 = ends[1], q975 = ends[2])
}

write.csv(round(t(sapply(distances, describe)), 3), row.names = FALSE, quote = FALSE)

curve <- t(sapply(seq(0.01, 1.5, by = 0.01) * max(distances), describe))
pdf(arguments[2], width = 6, height = 4)
matplot(curve[, 1], curve[, -1], type = "l", lty = c(1, 2, 2), col = 1, ylim = c(1, 1.75), xlab = "Distance", ylab = "Pair coefficient")
invisible(dev.off())
