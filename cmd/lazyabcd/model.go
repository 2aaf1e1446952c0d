package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
	"github.com/lazyabcd/lazyabcd/templates"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [TEMPLATE [DIR]]",
		Short: "Write a small working example to start from",
		Long: `Writes a model and its pipeline into DIR, by default the current folder. It
replaces no file. With no argument, it lists the templates.`,
		Example: "  lazyabcd init\n  lazyabcd init python my-model",
		Args:    cobra.MaximumNArgs(2),
		ValidArgsFunction: func(_ *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(arguments) == 0 {
				return templates.Names, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) == 0 {
				templates.List(os.Stdout)
				return nil
			}
			return templates.Write(os.Stdout, arguments[0], append(arguments, ".")[1])
		},
	}
}

func checkCommand(h host.Host) *cobra.Command {
	var flags pipelineFlags
	command := &cobra.Command{
		Use:   "check PIPELINE",
		Short: "Validate a pipeline, try its model, and say what is wrong with it",
		Long: `Validates the file, and then tries the model: one seed must give one result, and
pausing must change nothing. It shows what each stage costs, and ends with advice.
A slow model is simulated about ten times.`,
		Example: "  lazyabcd check pipelines/flu-1978.toml",
		Args:    needs("one pipeline file"),
		RunE: func(command *cobra.Command, arguments []string) error {
			return h.Check(command.Context(), arguments[0], flags.overrides(command))
		},
	}
	flags.addTo(command)
	return command
}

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
	command.Flags().Uint64Var(&options.ModelSeed, "model-seed", 0, "make one simulation with the seed `S`, to repeat a failure")
	addWorkers(command, &options.Workers)
	return command
}
