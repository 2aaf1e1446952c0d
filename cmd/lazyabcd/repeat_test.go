package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

// A small population keeps the portable kernel quick.
const repeatable = `
[model]
plugin = "sir"
config = { population = 4000, infected = 40, sample = 100, pause_at = 200 }
[prior]
R0 = { dist = "gamma", shape = 3, rate = 1 }
[observed]
summaries = [73]
[[step]]
name = "by-draws"
draws = 4e5
accept = 2000
[[step]]
name = "by-ess"
ess = 3000
epsilon = 1
proposal.given.R0 = { dist = "gamma", shape = 4, rate = 1.5 }
stopping = { tuning = "conservative", pauses = ["start", "early"], pilot = 20_000 }
`

func (p project) sameFiles(a, b string, files ...string) {
	p.Helper()
	if files == nil {
		files = []string{"by-draws/posterior.csv", "by-draws/rule.json", "by-ess/posterior.csv", "by-ess/rule.json"}
	}
	for _, file := range files {
		if first, second := p.read(filepath.Join(a, file)), p.read(filepath.Join(b, file)); first != second {
			p.Errorf("%s differs between %s and %s; it has %d bytes and %d", file, a, b, len(first), len(second))
		} else if len(first) < 1000 {
			p.Errorf("%s is nearly empty in %s", file, a)
		}
	}
}

func TestEqualRunsGiveEqualFiles(t *testing.T) {
	t.Parallel()
	p := newProject(t, repeatable)
	for _, s := range p.run("one", "--workers", "1") {
		if s.Stopped == 0 {
			t.Fatalf("%s stopped nothing", s.Name)
		}
	}
	p.run("five", "--workers", "5")
	p.sameFiles("one", "five")
	if p.run("other", "--seed", "2"); p.read("one/by-ess/posterior.csv") == p.read("other/by-ess/posterior.csv") {
		t.Error("another seed gave the same file")
	}
}

func TestNeitherTheKernelNorInterruptsChangeTheFiles(t *testing.T) {
	long.Test(t)
	t.Parallel()
	p := newProject(t, repeatable)
	p.run("one")

	portable := p
	portable.env = []string{"LAZYABCD_KERNEL=portable"}
	portable.run("portable")
	p.sameFiles("one", "portable")

	if partial := p.runWithInterrupts("resumed"); len(partial) == 0 {
		t.Error("no interrupt fell within a step")
	}
	p.sameFiles("one", "resumed")
}

// runWithInterrupts has them come ever later, so that they fall in pilots, between them and
// in main rounds. It returns the steps as they were left.
func (p project) runWithInterrupts(out string) (partial []stepSummary) {
	for delay := time.Millisecond; ; delay = delay*5/4 + 5*time.Millisecond {
		run := p.start(out)
		time.Sleep(delay)
		_ = run.Process.Signal(os.Interrupt) // it may have finished
		if run.Wait() == nil {
			break
		}
		if code := run.ProcessState.ExitCode(); code != exitInterrupted {
			p.Fatalf("an interrupt gave the exit status %d: %s", code, run.Stderr)
		}
		var summary struct{ Steps []stepSummary }
		if content, err := os.ReadFile(filepath.Join(p.folder, out, "summary.json")); err == nil {
			p.check(json.Unmarshal(content, &summary))
		}
		for _, s := range summary.Steps {
			if s.Status == "interrupted" && s.Draws > 0 {
				partial = append(partial, s)
			}
		}
	}
	return partial
}

func TestSMCAndMCMCResumeToTheSameFiles(t *testing.T) {
	long.Test(t)
	t.Parallel()
	p := newProject(t, `
distance.scale = "mad"
prior.R0 = { dist = "gamma", shape = 3, rate = 1 }
observed.summaries = [73]
model.plugin = "sir"
model.config = { population = 20_000, infected = 200, sample = 100, pause_at = 200 }
[[step]]
name = "smc"
method = "smc"
epsilon = 0.01
ess = 10_000
adjust = "linear"
[[step]]
name = "mcmc"
method = "mcmc"
epsilon = 0.1
kernel = "gaussian"
ess = 2500
adjust = "linear"
`)
	files := []string{"smc/posterior.csv", "smc/rule.json", "mcmc/posterior.csv", "mcmc/adjusted.csv", "mcmc/chains.csv"}
	whole := p.run("one", "--workers", "1")[0]
	p.run("five", "--workers", "5")
	p.sameFiles("one", "five", files...)
	var inGeneration, inChains bool
	for _, s := range p.runWithInterrupts("resumed") {
		n := len(s.Generations)
		inChains = inChains || s.Chains != nil
		inGeneration = inGeneration || s.Name == "smc" && n > 1 && s.Generations[n-1].Draws < whole.Generations[n-1].Draws
	}
	if !inGeneration || !inChains {
		t.Error("interrupts fell within a generation and within the chains:", inGeneration, inChains)
	}
	p.sameFiles("one", "resumed", files...)
}

// start returns once the run has its folder, and so handles signals.
func (p project) start(out string, flags ...string) *exec.Cmd {
	p.Helper()
	lock := filepath.Join(p.folder, out, ".lock")
	_ = os.Remove(lock)
	run := p.command(append([]string{"run", "p.toml", "--out", out}, flags...)...)
	p.check(run.Start())
	p.Cleanup(func() { _ = run.Process.Kill() })
	p.await("the run has begun", func() bool { _, err := os.Stat(lock); return err == nil })
	return run
}

const straightModel = `
[model]
plugin = "faulty-model"
[prior]
x = { dist = "uniform", min = 0, max = 1 }
[observed]
summaries = [0.5]
[[step]]
epsilon = 0.1
stopping.tuning = "off"
`

func TestAnExtendedRunEqualsALongOne(t *testing.T) {
	p := newProject(t, straightModel)
	p.run("long", "--set", "step.main.ess=500")
	p.run("grown", "--set", "step.main.draws=700")
	p.run("grown", "--set", "step.main.ess=300")
	s := p.run("grown", "--set", "step.main.ess=500")[0]
	if s.Accepted != 500 || s.EndedBy != "ess" || p.read("long/main/posterior.csv") != p.read("grown/main/posterior.csv") {
		t.Errorf("the extended run differs: %+v", s)
	}
	if again := p.run("grown", "--set", "step.main.ess=500")[0]; again.CPU != s.CPU {
		t.Errorf("a finished step was redone: its CPU went from %v to %v", s.CPU, again.CPU)
	}
}

// Slow simulations are in flight when the budget ends. Dropping them, or taking
// fast ones out of turn, would make the result more than a prefix.
func TestABudgetKeepsAPrefix(t *testing.T) {
	p := newProject(t, straightModel)
	s := p.run("budget", "--workers", "4", "--set", "model.config={fault='slow', above=0.5}",
		"--set", "step.main.budget=0.5s")[0]
	if s.Status != "finished" || s.EndedBy != "budget" || s.Draws == 0 {
		t.Fatalf("%+v", s)
	}
	p.run("counted", "--set", "step.main.draws="+strconv.Itoa(s.Draws))
	if p.read("budget/main/posterior.csv") != p.read("counted/main/posterior.csv") {
		t.Error("the budget's result is not that of as many draws")
	}
}

func TestNoPluginOutlivesTheHost(t *testing.T) {
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM, os.Kill} {
		p := newProject(t, straightModel+"draws = 100\n[model.config]\nfault = 'hang'\nabove = 0\n")
		run, pid := p.start("out"), 0
		p.await("the model hangs", func() bool {
			content, _ := os.ReadFile(filepath.Join(p.folder, "hanging"))
			pid, _ = strconv.Atoi(string(content))
			return pid > 0
		})
		if second := p.command("run", "p.toml", "--out", "out"); second.Run() == nil ||
			second.ProcessState.ExitCode() != exitBadInput {
			t.Errorf("a second run on the folder was not refused: %s", second.Stderr)
		}
		p.check(run.Process.Signal(signal))
		_ = run.Wait()
		p.await("the model is gone", func() bool { return !alive(pid) })
	}
}

// alive does not count a zombie, which a container's init may never reap.
func alive(pid int) bool {
	state, err := exec.Command("ps", "-o", "stat=", "-p", strconv.Itoa(pid)).Output()
	if errors.Is(err, exec.ErrNotFound) {
		return syscall.Kill(pid, 0) == nil
	}
	return len(state) > 0 && state[0] != 'Z'
}
