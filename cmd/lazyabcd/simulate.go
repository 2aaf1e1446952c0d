package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func simulateCommand(h host.Host) *cobra.Command {
	var (
		options host.SimulateOptions
		flags   pipelineFlags
	)
	command := &cobra.Command{
		Use:   "simulate PIPELINE [--at NAME=VALUE]…",
		Short: "Print simulated summaries as CSV",
		Long: `Runs the model and prints its summaries as CSV. Parameters without --at are drawn
from the prior, and get columns of their own. The pipeline needs no data and no step.`,
		Example: "  lazyabcd simulate pipelines/flu-1978.toml --at R0=1.8 -n 20",
		Args:    needs("one pipeline file"),
		RunE: func(command *cobra.Command, arguments []string) error {
			options.Set = flags.overrides(command)
			return h.Simulate(command.Context(), arguments[0], options)
		},
	}
	flags.addTo(command)
	options.N = 1000
	command.Flags().StringArrayVar(&options.At, "at", nil, "fix a parameter at `NAME=VALUE`; repeatable")
	command.Flags().VarP(count[int64]{&options.N, 1e12}, "number", "n", "make `N` simulations")
	command.Flags().Uint64Var(&options.ModelSeed, "model-seed", 0,
		"make one simulation with the seed `S`, to repeat a failure")
	addWorkers(command, &options.Workers)
	return command
}
