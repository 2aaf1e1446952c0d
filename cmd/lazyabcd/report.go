package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func reportCommand(h host.Host) *cobra.Command {
	return &cobra.Command{
		Use:               "report DIR",
		Short:             "Rewrite a run's report, also while it is going",
		Long:              "Writes report.html and its figures again from the run's store, and prints its path.",
		Example:           "  lazyabcd report runs/flu-1978",
		Args:              needs("one run's folder"),
		ValidArgsFunction: completeFolders,
		RunE:              func(_ *cobra.Command, arguments []string) error { return h.Report(arguments[0]) },
	}
}
