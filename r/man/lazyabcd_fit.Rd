\name{lazyabcd_fit}
\alias{lazyabcd_fit}
\alias{summary.lazyabcd_fit}
\alias{print.lazyabcd_fit}
\alias{plot.lazyabcd_fit}
\alias{predict.lazyabcd_fit}
\title{A posterior, with its verdict}
\description{
A list of \code{posterior}, a data frame of equally weighted draws; \code{weighted}, all the accepted
draws with their weights; \code{verdict}, which is \code{"ok"}, \code{"caution"} or
\code{"unreliable"}; its \code{warnings}; the run's \code{folder}; and \code{info}, its step in
\file{summary.json}. \code{posterior::as_draws_df} converts it.
}
\usage{
\method{summary}{lazyabcd_fit}(object, ...)

\method{print}{lazyabcd_fit}(x, ...)

\method{plot}{lazyabcd_fit}(x, ...)

\method{predict}{lazyabcd_fit}(object, n = 200, config = list(), prior = list(), seed = NULL, ...)
}
\arguments{
\item{object, x}{What \code{\link{fit}} has returned.}
\item{n}{How many simulations to make, at draws from the posterior.}
\item{config, prior}{For a forecast or a scenario: other arguments for the model, and values or
distributions for some parameters. A series may then be longer than the data.}
\item{seed}{A whole number.}
\item{...}{For \code{plot}, graphical parameters.}
}
\value{
\code{summary} gives a data frame with a row for each parameter, and \code{predict} one with the
parameters and the summaries of each simulation.
}
