\name{fit}
\alias{fit}
\alias{run}
\alias{read_run}
\title{Fit a simulator to data}
\description{
\code{fit} finds the posterior of a function's parameters. \code{run} runs a pipeline file, and
\code{read_run} reads a stored run.
}
\usage{
fit(model, prior, observed = NULL, ..., seed = NULL, out = NULL, workers = NULL,
    noise = NULL, config = list(), reuse = NULL, ignore = NULL, constraints = NULL,
    distance = NULL, timeout = NULL, max_failures = NULL, cluster = NULL,
    pauses = NULL, likelihood = FALSE, fresh = FALSE, progress = interactive())

run(pipeline, out = NULL, seed = NULL, workers = NULL, settings = list(),
    fresh = FALSE, progress = interactive())

read_run(folder, step = NULL)
}
\arguments{
\item{model}{A function, as for \code{\link{serve}}. It runs in other R processes, which get the
variables that it uses and the packages that are attached.}
\item{prior}{A list with an entry for each parameter, such as
\code{list(dist = "uniform", min = 0, max = 1)}, or a number.}
\item{observed}{The data, in the form of the model's output: a vector, a matrix, a named list or a
data frame. \code{NA} is a missing value.}
\item{...}{The keys of a pipeline's step, such as \code{simulations = 1000} or
\code{budget = "10m"}.}
\item{seed}{A whole number, by default 1.}
\item{out}{The run's folder, by default a new one under \file{runs}. After an interrupt, the same
call with the same \code{out} goes on.}
\item{workers}{How many simulate at once, by default one for each CPU.}
\item{noise}{The data's measurement error, such as \code{list(dist = "poisson")}.}
\item{config}{More arguments for the model, by name.}
\item{reuse}{Simulations that exist already: \code{list(parameters = , summaries = )} with a row
for each, an earlier result, or paths. With it, \code{model} may be \code{NULL}.}
\item{ignore, constraints, distance, timeout, max_failures, cluster}{As in a pipeline.}
\item{pauses, likelihood}{As for \code{\link{serve}}.}
\item{fresh}{Redo a stored run that has changed.}
\item{progress}{Show a progress bar.}
\item{pipeline}{The path of a pipeline file.}
\item{settings}{Overrides of its keys, such as \code{list(step.main.simulations = 2000)}.}
\item{folder, step}{A run's folder, and the name of a step, by default the last.}
}
\value{
A \code{\link{lazyabcd_fit}}. Each reason to doubt it is a warning of the class
\code{lazyabcd_caution}.
}
\examples{
if (nzchar(Sys.which("lazyabcd"))) {
  fit(function(mu) rnorm(3, mu), list(mu = list(dist = "normal", mean = 0, sd = 2)),
      observed = c(1.2, 0.4, 1.9), simulations = 300, out = tempfile(), workers = 1)
}
}
