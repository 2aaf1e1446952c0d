package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

func reweightCommand(h host.Host) *cobra.Command {
	var options host.ReweightOptions
	command := &cobra.Command{
		Use:   "reweight DIR (--epsilon X | --accept N)",
		Short: "Give a run's results at another tolerance, with no new simulation",
		Long: `Gives the results of a run's folder at another tolerance. They go into a folder
within each step's, such as epsilon-0.5; the run's own results stay as they are.`,
		Example: `  lazyabcd reweight runs/flu-1978 --epsilon 0
  lazyabcd reweight runs/sir-paper --accept 500 --step auto --json`,
		Args:              needs("one run's folder"),
		ValidArgsFunction: completeFolders,
		RunE: func(command *cobra.Command, arguments []string) error {
			if (options.Accept > 0) == command.Flags().Changed("epsilon") {
				return fault.Input("reweight needs either --epsilon or --accept")
			}
			if err := checkEpsilon(options.Epsilon); err != nil {
				return err
			}
			return h.Reweight(arguments[0], options)
		},
	}
	flags := command.Flags()
	flags.Float64Var(&options.Epsilon, "epsilon", 0, "accept draws within the distance `X`")
	flags.Var(count[int]{&options.Accept, 1e8}, "accept", "accept the closest `N` draws")
	addStep(command, &options.Step, "only the step `NAME` (default: all)")
	flags.BoolVar(&options.JSON, "json", false, "print the summary as JSON and nothing else on stdout")
	return command
}
