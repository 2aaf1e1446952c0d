\name{serve}
\alias{serve}
\alias{emit}
\alias{pause}
\alias{serve_saved}
\title{Offer a function as the model of a pipeline}
\description{
Call \code{serve} last in a script that a pipeline names with
\code{plugin = ["Rscript", "model.R"]}. Anywhere else it does nothing, so the script can be sourced.

Within the model, \code{emit} hands over the next summaries of a series, and \code{pause} reports
statistics. A hopeless simulation may end at either.

\code{serve_saved} is for the pipelines that \code{\link{fit}} writes.
}
\usage{
serve(model, summaries = NULL, pauses = NULL, likelihood = FALSE)

emit(...)

pause(name, ...)

serve_saved(arguments = commandArgs(trailingOnly = TRUE))
}
\arguments{
\item{model}{A function that returns its summaries, or those that it has not emitted. Its arguments
are filled by name, from the prior and the config. R's generator is seeded for each simulation, and an
argument \code{seed} gets that seed. An error fails that simulation only.}
\item{summaries}{The summaries' names, by which a named result is matched.}
\item{pauses}{The names of each pause's statistics, in order, as in \code{list(early = "size")}.}
\item{likelihood}{The model returns the log of an unbiased estimate of the likelihood.}
\item{name}{The pause's name.}
\item{...}{Numbers.}
\item{arguments}{The file of a saved model.}
}
\value{None is meant to be used.}
\examples{
walk <- function(drift) {
  x <- 0
  for (day in 1:10) emit(x <- x + rnorm(1, drift))
}
serve(walk)
}
