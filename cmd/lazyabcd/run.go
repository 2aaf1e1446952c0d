package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
	"github.com/lazyabcd/lazyabcd/internal/fault"
)

const maxWorkers = 4096

func runCommand(h host.Host) *cobra.Command {
	var (
		options host.RunOptions
		seed    uint64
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
			if command.Flags().Changed("workers") && (options.Workers < 1 || options.Workers > maxWorkers) {
				return fault.Input("--workers must be from 1 to %d, not %d", maxWorkers, options.Workers)
			}
			if command.Flags().Changed("seed") {
				options.Set = append(options.Set, fmt.Sprintf("seed=%d", seed))
			}
			return h.Run(command.Context(), arguments[0], options)
		},
	}
	flags := command.Flags()
	flags.StringVar(&options.Out, "out", "", "put the results in `DIR` (default: runs/ and the pipeline's name)")
	flags.IntVar(&options.Workers, "workers", 0, "run `N` model processes (default: one for each CPU)")
	flags.Uint64Var(&seed, "seed", 0, "use seed `N` in place of the pipeline's")
	flags.StringArrayVar(&options.Set, "set", nil, "override a `KEY=VALUE` of the pipeline, such as model.config.sample=50; repeatable")
	flags.BoolVar(&options.Fresh, "fresh", false, "redo the stored steps that have changed, and those that depend on them")
	flags.BoolVar(&options.Quiet, "quiet", false, "show no progress")
	flags.BoolVar(&options.JSON, "json", false, "print summary.json and nothing else on stdout")
	return command
}
