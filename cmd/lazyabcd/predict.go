package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func predictCommand(h host.Host) *cobra.Command {
	var (
		options = host.PredictOptions{N: 200}
		flags   pipelineFlags
	)
	command := &cobra.Command{
		Use:   "predict DIR",
		Short: "Simulate at draws from a run's posterior, and print them as CSV",
		Long: `Runs the model anew at draws from the posterior, and prints the parameters and
then the summaries. With no --set, the report then shows them beside the data.
With --set they are a forecast or a scenario: a parameter whose prior you set
follows that, and the others keep their posterior.`,
		Example: `  lazyabcd predict runs/flu-1978 > predictions.csv
  lazyabcd predict runs/flu-1978 --set model.config.infected=10`,
		Args: needs("one run's folder"),
		RunE: func(command *cobra.Command, arguments []string) error {
			options.Set = flags.overrides(command)
			return h.Predict(command.Context(), arguments[0], options)
		},
	}
	flags.addTo(command)
	command.ValidArgsFunction = completeFolders
	command.Flags().VarP(count[int64]{&options.N, 1e12}, "number", "n", "make `N` simulations")
	addStep(command, &options.Step, "the step `NAME` (default: the last)")
	addWorkers(command, &options.Workers)
	return command
}
