package main

import (
	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
)

func runCommand(h host.Host) *cobra.Command {
	var (
		options host.RunOptions
		common  pipelineFlags
	)
	command := &cobra.Command{
		Use:   "run PIPELINE",
		Short: "Run a pipeline's steps, or resume them",
		Long: `Runs the steps of a pipeline file in order. Ctrl-C keeps what is done, and the
same command goes on from there. Raising draws, ess or budget extends a run.`,
		Example: `  lazyabcd run pipelines/flu-1978.toml
  lazyabcd run pipelines/flu-1978.toml --set step.main.draws=1e7
  lazyabcd run pipelines/flu-1978.toml --seed 2 --out runs/again --json`,
		Args: needs("one pipeline file"),
		RunE: func(command *cobra.Command, arguments []string) error {
			options.Set = common.overrides(command)
			return h.Run(command.Context(), arguments[0], options)
		},
	}
	common.addTo(command)
	addWorkers(command, &options.Workers)
	flags := command.Flags()
	flags.StringVar(&options.Out, "out", "", "put the results in `DIR` (default: runs/ and the pipeline's name)")
	_ = command.MarkFlagDirname("out") // fails only if there is no such flag
	flags.BoolVar(&options.Fresh, "fresh", false, "redo the stored steps that have changed, and those that depend on them")
	flags.BoolVar(&options.Quiet, "quiet", false, "show no progress")
	flags.BoolVar(&options.JSON, "json", false, "print summary.json and nothing else on stdout")
	flags.BoolVar(&options.Strict, "strict", false, "exit with 3 if a step's verdict is unreliable")
	return command
}
