package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func calibrateCommand(h host.Host) *cobra.Command {
	var (
		options = host.CalibrateOptions{N: 100}
		flags   pipelineFlags
	)
	command := &cobra.Command{
		Use:   "calibrate PIPELINE",
		Short: "Fit data simulated from the prior, and see how often the intervals hold the truth",
		Long: `Draws parameters from the prior, simulates a data set at each, and runs the
pipeline on it. That may cost as much as N runs; it says how much first. Fits
share the simulations that do not depend on their data.`,
		Example: "  lazyabcd calibrate pipelines/flu-1978.toml -n 50 --set step.main.draws=2e5",
		Args:    needs("one pipeline file"),
		RunE: func(command *cobra.Command, arguments []string) error {
			options.Set = flags.overrides(command)
			return h.Calibrate(command.Context(), arguments[0], options)
		},
	}
	flags.addTo(command)
	command.Flags().VarP(count[int]{&options.N, 100_000}, "number", "n", "fit `N` data sets")
	command.Flags().StringVar(&options.Out, "out", "",
		"put the page of plots in `DIR` (default: runs/ and the pipeline's name)")
	command.Flags().BoolVar(&options.JSON, "json", false, "print the figures as JSON, and nothing else on stdout")
	addWorkers(command, &options.Workers)
	return command
}
