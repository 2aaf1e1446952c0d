package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

// startSlurm starts a real one of the test's own, and returns the setting that leads its commands there.
func startSlurm(t *testing.T) string {
	need(t, "sbatch", "/usr/sbin/slurmctld", "/usr/sbin/slurmd", "/usr/sbin/munged")
	folder, err := os.MkdirTemp("/tmp", "slurm") // a socket's path must be short
	if err != nil {
		t.Fatal(err)
	}
	script, start := filepath.Join("..", "..", "scripts", "slurm"), []string{"start", folder}
	for range 2 {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		start = append(start, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
		_ = listener.Close()
	}
	t.Cleanup(func() {
		if output, err := exec.Command(script, "stop", folder).CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, output)
		}
		_ = os.RemoveAll(folder)
	})
	starting := exec.Command(script, start...)
	if output, err := starting.CombinedOutput(); starting.ProcessState.ExitCode() == 77 {
		missing(t, fmt.Errorf("%s", output))
	} else if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	return "SLURM_CONF=" + filepath.Join(folder, "slurm.conf")
}

func (p project) slurm(program string, arguments ...string) []string {
	command := exec.Command(program, arguments...)
	command.Env = append(os.Environ(), p.env...)
	output, err := command.Output()
	p.check(err)
	return strings.Fields(string(output))
}

func TestOnSlurm(t *testing.T) {
	long.Test(t)
	t.Parallel()
	configuration := startSlurm(t)
	const cluster = "\n[cluster]\nkind = 'slurm'\njobs = 3\noptions = ['--partition=short', '--time=10']\n"

	t.Run("every kind of step gives the local file", func(t *testing.T) {
		p := newProject(t, `distance.scale = "mad"`+paperModel+gammaPrior+`
[[step]]
name = "auto"
draws = 4000
accept = 100
[[step]]
name = "next"
ess = 300
epsilon = 0.1
proposal.from = "auto"
stopping.tuning = "off"
[[step]]
name = "smc"
method = "smc"
ess = 200
epsilon = 0.2
adjust = "linear"
[[step]]
name = "learned"
simulations = 150`+cluster)
		p.env = []string{configuration}
		local := p.run("local", "--set", "cluster.kind=none")
		for i, s := range p.run("it's 100% shared") {
			if s.Draws != local[i].Draws || s.Stopped != local[i].Stopped || s.CPU.Model <= 0 {
				t.Errorf("%+v against %+v", s, local[i])
			}
		}
		p.sameFiles("local", "it's 100% shared", "auto/posterior.csv", "next/posterior.csv", "smc/posterior.csv",
			"smc/adjusted.csv", "learned/posterior.csv")
		if left, _ := filepath.Glob(filepath.Join(p.folder, "*", "cluster", "*", "*.draws")); left != nil {
			t.Error("files are left:", left)
		}
	})

	t.Run("a cancelled task, a killed coordinator and Ctrl-C change nothing", func(t *testing.T) {
		p := newProject(t, straightModel+"draws = 900\n[model.config]\nfault = 'stall'\nabove = 0.97"+cluster)
		p.env = []string{configuration}
		running := func() []string { return p.slurm("squeue", "--noheader", "--array", "--states=RUNNING", "--format=%i") }
		awaitThree := func() (tasks []string) {
			p.await("three tasks run", func() bool { tasks = running(); return len(tasks) == 3 })
			return tasks
		}
		run := p.start("out")
		cancelled := awaitThree()[1]
		p.await("they have begun", func() bool { _, err := os.Stat(filepath.Join(p.folder, "calls")); return err == nil })
		p.slurm("scancel", cancelled)
		p.await("it is replaced", func() bool {
			tasks := running()
			return len(tasks) == 3 && !strings.Contains(fmt.Sprint(tasks), cancelled)
		})

		p.check(run.Process.Kill())
		_ = run.Wait()
		before := fmt.Sprint(awaitThree())
		run = p.start("out")
		for range 20 { // as long as a few looks at the queue take
			if now := p.slurm("squeue", "--noheader", "--array", "--format=%i"); len(now) != 3 ||
				fmt.Sprint(running()) != before {
				t.Fatalf("the new coordinator has made %v of %s", now, before)
			}
			time.Sleep(50 * time.Millisecond)
		}

		p.check(run.Process.Signal(os.Interrupt))
		if _ = run.Wait(); run.ProcessState.ExitCode() != exitInterrupted {
			t.Fatal(run.ProcessState, run.Stderr)
		}
		p.await("the queue is empty", func() bool { return len(p.slurm("squeue", "--noheader")) == 0 })
		p.awaitNoProcess()

		p.check(os.WriteFile(filepath.Join(p.folder, "go-on"), nil, 0o666))
		p.run("out")
		p.run("local", "--set", "cluster.kind=none")
		p.sameFiles("local", "out", "main/posterior.csv")
	})

	t.Run("progress says why tasks are pending", func(t *testing.T) {
		p := newProject(t, straightModel+"draws = 9"+cluster)
		p.env = []string{configuration}
		p.interruptAt("3 queued (BeginTime)", "--set", "cluster.options=['--begin=now+1hour']")
	})

	t.Run("what can never work ends the run", func(t *testing.T) {
		p := newProject(t, straightModel+"draws = 9"+cluster)
		p.env = []string{configuration}
		for setting, want := range map[string]string{
			"cluster.options=['--partition=none']": "invalid partition",
			"cluster.options=['--time=2-0']":       "can never start; Slurm's reason is PartitionTimeLimit",
			"model.plugin=['sh', '-c', 'test -z $SLURM_JOB_ID && exec faulty-model; echo no module; exit 1']": "no module",
		} {
			run := p.command("run", "p.toml", "--fresh", "--set", setting, "--set", "cluster.jobs=1")
			if _ = run.Run(); run.ProcessState.ExitCode() != exitFailed || !strings.Contains(fmt.Sprint(run.Stderr), want) {
				t.Errorf("%v: %s", run.ProcessState, run.Stderr)
			}
		}
	})
}
