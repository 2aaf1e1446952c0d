package local

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/go-hclog"
	goplugin "github.com/hashicorp/go-plugin"
	"github.com/hashicorp/go-plugin/runner"

	"github.com/lazyabcd/lazyabcd/host/internal/lazy/sampler"
	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Plugin is a running model that has been set up. Its errors carry the end of its output.
type Plugin struct {
	pluginapi.Simulator
	Description pluginapi.Description

	process process
	client  *goplugin.Client
	sockets string
	slow    func(output string)
}

const (
	// startTimeout allows for slow imports on a cluster's file system.
	startTimeout = time.Minute
	exitTimeout  = 3 * time.Second
	slowCall     = 10 * time.Second
)

func (p *Plugin) launch(ctx context.Context, how Launch) (err error) {
	p.process.command = exec.Command(how.Command[0], how.Command[1:]...)
	p.process.command.Dir, p.slow = how.Folder, how.Slow
	unwatch := func() bool { return true }
	p.client, p.Simulator, err = pluginapi.Connect(&goplugin.ClientConfig{
		RunnerFunc: func(_ hclog.Logger, prepared *exec.Cmd, sockets string) (runner.Runner, error) {
			p.process.command.Env = slices.Concat(prepared.Env, threadLimits(),
				[]string{"PWD=" + how.Folder, "TMPDIR=" + temporaryFolder()})
			p.sockets = sockets
			return interruptible{&p.process, func() {
				unwatch = context.AfterFunc(ctx, func() { _ = p.process.Kill(ctx) })
			}}, nil
		},
		UnixSocketConfig: &goplugin.UnixSocketConfig{TempDir: socketParent()},
		StartTimeout:     startTimeout,
		Logger:           hclog.NewNullLogger(),
		SyncStdout:       p.process.outputs(),
		SyncStderr:       p.process.outputs(),
	})
	unwatch()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		return p.startError(err)
	}
	p.Description, err = p.Describe(ctx, how.Setup)
	return p.explain(err)
}

// interruptible lets Ctrl-C end the wait for a handshake, for which go-plugin takes no context.
type interruptible struct {
	*process
	started func()
}

func (r interruptible) Start(ctx context.Context) error {
	err := r.process.Start(ctx)
	r.started()
	return err
}

func (p *Plugin) startError(err error) error {
	if p.process.exited == nil {
		return fmt.Errorf("the model cannot be started: %w", err)
	}
	<-p.process.exited // go-plugin has killed it by now
	state, output := p.process.command.ProcessState, p.process.output.String()
	if state.Exited() {
		err = fmt.Errorf("it ended first, with %v", state)
	}
	switch {
	case strings.Contains(output, "ModuleNotFoundError"):
		output += "\nActivate the Python environment that has the module, or name its interpreter in model.plugin, such as " +
			".venv/bin/python."
	case state.ExitCode() <= 0: // it exited cleanly or was killed, so it probably never tried to serve
		output += "\n" + `End a Python model with lazyabcd.serve(…), an R one with lazyabcd::serve(…), and a Go one with ` +
			`pluginapi.Serve. Make any other program the command of plugin = "lines" or "exec".`
	}
	return fmt.Errorf("%s did not answer as a plugin: %w%s", program.Show(p.process.command.Args), err, output)
}

func (p *Plugin) watch() *time.Timer {
	return time.AfterFunc(slowCall, func() { p.slow(p.process.output.String()) })
}

// explain adds what is known of the process to an error from a call.
func (p *Plugin) explain(err error) error {
	switch {
	case err == nil, errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded),
		errors.As(err, new(*pluginapi.SetupError)):
		return err
	case errors.Is(err, pluginapi.ErrKilled):
		return &sampler.Fault{Err: err, Outside: true}
	case p.process.hasExited(time.Second):
		state := p.process.command.ProcessState
		err = fmt.Errorf("the model's process ended with %v%s", state, &p.process.output)
		return &sampler.Fault{Err: err, Outside: program.Killed(state)}
	}
	return fmt.Errorf("%w%s", err, &p.process.output)
}

// Start implements pluginapi.Simulator.
func (p *Plugin) Start(ctx context.Context, request pluginapi.StartRequest) (*pluginapi.Outcomes, error) {
	defer p.watch().Stop()
	outcomes, err := p.Simulator.Start(ctx, request)
	return outcomes, p.explain(err)
}

// Snapshot implements pluginapi.Simulator.
func (p *Plugin) Snapshot(ctx context.Context, ids []uint64) ([][]byte, error) {
	states, err := p.Simulator.Snapshot(ctx, ids)
	return states, p.explain(err)
}

// Probe implements pluginapi.Prober.
func (p *Plugin) Probe(ctx context.Context, ids []uint64, subsets [][]int) (*pluginapi.Outcomes, error) {
	outcomes, err := p.Simulator.(pluginapi.Prober).Probe(ctx, ids, subsets)
	return outcomes, p.explain(err)
}

// Continue implements pluginapi.Simulator.
func (p *Plugin) Continue(ctx context.Context, request pluginapi.ContinueRequest) (*pluginapi.Outcomes, error) {
	defer p.watch().Stop()
	outcomes, err := p.Simulator.Continue(ctx, request)
	return outcomes, p.explain(err)
}

// close asks the plugin to end. go-plugin's Kill can wait for ever on one that is stuck.
func (p *Plugin) close() {
	killTimer := time.AfterFunc(exitTimeout, func() { _ = p.process.Kill(context.Background()) })
	defer killTimer.Stop()
	p.client.Kill()
	_ = os.RemoveAll(p.sockets) // go-plugin leaves it if the program never started
}
