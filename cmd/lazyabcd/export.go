package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func exportCommand(h host.Host) *cobra.Command {
	var options host.ExportOptions
	command := &cobra.Command{
		Use:   "export DIR",
		Short: "Print a run's simulations as CSV",
		Long: `Prints a row for each stored simulation of a step, accepted or not: its draw, its
parameters, its status (completed, stopped or failed) and its summaries.`,
		Example:           "  lazyabcd export runs/flu-1978 > simulations.csv",
		Args:              needs("one run's folder"),
		ValidArgsFunction: completeFolders,
		RunE:              func(_ *cobra.Command, arguments []string) error { return h.Export(arguments[0], options) },
	}
	addStep(command, &options.Step, "the step `NAME` (default: the last)")
	command.Flags().BoolVar(&options.Details, "details", false,
		"add each simulation's copy, seed, survival and statistics")
	return command
}
