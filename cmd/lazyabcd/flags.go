package main

import (
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// pipelineFlags are those of every command that reads a pipeline.
type pipelineFlags struct {
	set  []string
	seed uint64
}

func (f *pipelineFlags) addTo(command *cobra.Command) {
	command.ValidArgsFunction = cobra.FixedCompletions([]string{"toml"}, cobra.ShellCompDirectiveFilterFileExt)
	command.Flags().Uint64Var(&f.seed, "seed", 0, "use seed `N` in place of the pipeline's")
	command.Flags().StringArrayVar(&f.set, "set", nil,
		"override a `KEY=VALUE` of the pipeline, such as model.config.sample=50; repeatable")
}

func (f *pipelineFlags) overrides(command *cobra.Command) []string {
	if command.Flags().Changed("seed") {
		return append(f.set, fmt.Sprintf("seed=%d", f.seed))
	}
	return f.set
}

var completeFolders = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)

// addStep adds --step to a command whose first argument is a run's folder.
func addStep(command *cobra.Command, step *string, usage string) {
	command.Flags().StringVar(step, "step", "", usage)
	_ = command.RegisterFlagCompletionFunc("step",
		func(_ *cobra.Command, folders []string, _ string) ([]string, cobra.ShellCompDirective) {
			return host.StepNames(append(folders, "")[0]), cobra.ShellCompDirectiveNoFileComp
		}) // fails only if there is no such flag
}

func addWorkers(command *cobra.Command, workers *int) {
	command.Flags().Var(count[int]{workers, 4096}, "workers", "run `N` model processes (default: one for each CPU)")
}

func checkEpsilon(epsilon float64) error {
	if !(epsilon >= 0 && epsilon <= math.MaxFloat64) {
		return fault.Input("--epsilon must be 0 or more and finite, not %g", epsilon)
	}
	return nil
}

// count is a flag for a whole number from 1 to most, which may be written as 1e5.
type count[N int | int64] struct {
	value *N
	most  N
}

func (c count[N]) String() string { return fmt.Sprint(*c.value) }
func (count[N]) Type() string     { return "count" }

func (c count[N]) Set(written string) error {
	x, err := strconv.ParseFloat(written, 64)
	if err != nil || x != math.Trunc(x) || x < 1 || x > float64(c.most) {
		return fmt.Errorf("it must be a whole number from 1 to %s", text.Grouped(c.most))
	}
	*c.value = N(x)
	return nil
}

// needs is cobra.ExactArgs(1) with a message that says what is missing.
func needs(what string) cobra.PositionalArgs {
	return func(command *cobra.Command, arguments []string) error {
		if len(arguments) != 1 {
			return fmt.Errorf("%s takes %s, but got %d arguments", command.Name(), what, len(arguments))
		}
		return nil
	}
}
