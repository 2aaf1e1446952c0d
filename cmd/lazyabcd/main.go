// Command lazyabcd fits slow simulators to data by lazy approximate Bayesian
// computation. This package holds flags, wiring and exit codes only.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/host"
	"github.com/lazyabcd/lazyabcd/internal/caller"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

const (
	exitFailed      = 1
	exitBadInput    = 2
	exitUnreliable  = 3
	exitInterrupted = 130
)

func main() {
	ctx, restore := signal.NotifyContext(context.Background(), stopSignals()...)
	context.AfterFunc(ctx, restore) // a second Ctrl-C ends the program at once
	stderr := caller.Attach(restore)
	root, parsed := rootCommand(stderr), false
	// Cobra calls this only if the flags and arguments are valid.
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }
	command, err := root.ExecuteContextC(ctx)
	if err != nil {
		caller.Send(stderr, "error", err.Error(), 0)
	}
	switch {
	case err == nil:
	case errors.Is(err, context.Canceled):
		os.Exit(exitInterrupted)
	case errors.Is(err, host.ErrUnreliable):
		fmt.Fprintln(stderr, err)
		os.Exit(exitUnreliable)
	case !parsed:
		fmt.Fprintf(stderr, "%v\nSee %s --help\n", err, command.CommandPath())
		os.Exit(exitBadInput)
	case fault.IsInput(err):
		fmt.Fprintln(stderr, err)
		os.Exit(exitBadInput)
	default:
		fmt.Fprintf(stderr, "%s failed: %v\n", command.CommandPath(), err)
		os.Exit(exitFailed)
	}
}

// stopSignals returns the signals that end a run in good order. Under nohup, a hang-up stays ignored.
func stopSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

func rootCommand(stderr io.Writer) *cobra.Command {
	root := &cobra.Command{
		Use:   "lazyabcd",
		Short: "Fit a slow simulator to data by lazy approximate Bayesian computation",
		Long: `lazyabcd fits a simulator to data by approximate Bayesian computation. It stops
hopeless simulations early, at random, and reweights the rest: the same
posterior for less CPU.

Exit status: 0 done, 1 the run failed, 2 bad input, 3 unreliable (with --strict),
130 interrupted.`,
		Example:       "  lazyabcd init sir\n  lazyabcd check pipeline.toml\n  lazyabcd run pipeline.toml",
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false // they are in the order of use
	self, err := os.Executable()
	if err != nil {
		self = os.Args[0]
	}
	serve := serveCommand()
	h := host.Host{
		Stdout: text.PlainWriter{File: os.Stdout}, Stderr: stderr, Version: version(), Bundled: serve.ValidArgs,
		ServeBundled: []string{self, serve.Name()},
	}
	task := &cobra.Command{Use: "task FILE", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, arguments []string) error {
			return h.Task(command.Context(), arguments[0])
		}}
	h.RunTask = []string{self, task.Name()}
	root.AddCommand(initCommand(), checkCommand(h), simulateCommand(h), runCommand(h), reportCommand(h), predictCommand(h),
		calibrateCommand(h), reweightCommand(h), compareCommand(h), exportCommand(h), serve, task, &cobra.Command{
			Use:   "version",
			Short: "Print the version",
			Args:  cobra.NoArgs,
			Run:   func(*cobra.Command, []string) { fmt.Println("lazyabcd version", version()) },
		})
	return root
}

// release is set by scripts/release.
var release string

func version() string {
	name := release
	if info, ok := debug.ReadBuildInfo(); ok {
		name = cmp.Or(release, info.Main.Version, "(devel)")
	}
	return fmt.Sprintf("%s %s %s/%s", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
