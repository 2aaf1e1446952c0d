package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func compareCommand(h host.Host) *cobra.Command {
	var (
		options host.CompareOptions
		epsilon float64
	)
	command := &cobra.Command{
		Use:   "compare DIR DIR…",
		Short: "Compare the models of some runs by their evidence",
		Long: `Prints the evidence, Bayes factor and probability of each run's model, with standard
errors. The runs must share their data, distance, kernel and tolerance.`,
		Example: `  lazyabcd compare runs/bottleneck runs/constant
  lazyabcd compare runs/bottleneck runs/constant --epsilon 1.2 --json`,
		Args: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) < 2 {
				return errors.New("compare takes the folders of two or more runs")
			}
			return nil
		},
		ValidArgsFunction: completeFolders,
		RunE: func(command *cobra.Command, arguments []string) error {
			if err := checkEpsilon(epsilon); err != nil {
				return err
			}
			if command.Flags().Changed("epsilon") {
				options.Epsilon = &epsilon
			}
			return h.Compare(arguments, options)
		},
	}
	flags := command.Flags()
	flags.Float64Var(&epsilon, "epsilon", 0, "take every run to the tolerance `X`, with no new simulation")
	addStep(command, &options.Step, "compare the steps called `NAME` (default: each run's last)")
	flags.BoolVar(&options.JSON, "json", false, "print the comparison as JSON and nothing else on stdout")
	return command
}
