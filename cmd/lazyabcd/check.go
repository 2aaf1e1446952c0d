package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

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
