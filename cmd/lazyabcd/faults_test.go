package main

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/toy"
)

// within lists the living processes whose working directory is in the project's folder.
func (p project) within() (ids []int) {
	links, _ := filepath.Glob("/proc/[0-9]*/cwd")
	if links == nil {
		missing(p.T, os.ErrNotExist)
	}
	for _, link := range links {
		if folder, _ := os.Readlink(link); strings.HasPrefix(folder+"/", p.folder+"/") {
			id, _ := strconv.Atoi(filepath.Base(filepath.Dir(link)))
			ids = append(ids, id)
		}
	}
	return ids
}

func (p project) awaitNoProcess() {
	p.Helper()
	p.await("no process is left", func() bool { return p.within() == nil })
}

// The summary is x, which is accepted from 0.9 to 1, but the model goes wrong above 0.98.
func TestOnlyTheGuiltyDrawsFail(t *testing.T) {
	long.Test(t)
	p := newProject(t, straightModel)
	run := func(out, fault string) stepSummary {
		return p.run(out, "--set", "observed.summaries=[1]", "--set", "step.main.draws=600", "--set", "model.timeout=0.4s",
			"--workers", "4",
			"--set", fmt.Sprintf("model.config={fault=%q, above=0.98}", fault))[0]
	}
	p.run("whole", "--set", "observed.summaries=[1]", "--set", "step.main.draws=600")
	whole := p.posterior("whole/main")["x"]
	rest := slices.DeleteFunc(slices.Clone(whole), func(x float64) bool { return x > 0.98 })
	for fault, message := range map[string]string{
		"nan": "has a NaN", "long": "2 summaries", "panic": "out of range", "exit": "exit status 7",
		"hang": "longer than model.timeout", "spin": "longer than model.timeout", "flood": "longer than model.timeout",
	} {
		s := run(fault, fault)
		warnings := strings.Join(s.Warnings, "\n")
		if s.Failed != len(whole)-len(rest) || s.Failed < 5 || !slices.Equal(p.posterior(fault + "/main")["x"], rest) ||
			!strings.Contains(warnings, "conditional on the simulation succeeding") || !strings.Contains(warnings, message) {
			t.Errorf("%s: %d failed of %d: %s", fault, s.Failed, len(whole)-len(rest), warnings)
		}
		if m := s.Parameters["x"]; math.Abs(m.Mean-0.94) > 4*m.MeanSE || math.Abs(s.Evidence-0.08) > 4*s.EvidenceSE {
			t.Errorf("%s: %+v", fault, s)
		}
		p.awaitNoProcess()
	}
	if info, err := os.Stat(filepath.Join(p.folder, "flood", "model.log")); err != nil || info.Size() > 11<<20 {
		t.Error("the log of a flood is not bounded:", err)
	}
}

func TestACrashFailsOnlyItsOwnCopy(t *testing.T) {
	long.Test(t)
	p := newProject(t, "model.plugin = ['brittle-walk']\nobserved.summaries = [2]\nprior.mu = { dist = 'normal', mean = "+
		"0, sd = 2 }\n[[step]]\ndraws = 4000\nepsilon = 0.25")
	p.run("learn")
	stored := []string{"--set", "step.main.stopping.rule=learn/main/rule.json"}
	calm := p.run("nan", stored...)[0]
	p.env = []string{"FAULT=crash"}
	s := p.run("crash", stored...)[0]
	if p.sameFiles("nan", "crash", "main/posterior.csv"); s.Failed != calm.Failed ||
		!strings.Contains(p.read("crash/main/failures.csv"), "in a copy") {
		t.Errorf("%d failed, against %d", s.Failed, calm.Failed)
	}
	exact := toy.Integrate(-12, 12, func(x float64) float64 {
		return math.Exp(-x*x/8) / math.Sqrt(8*math.Pi)
	}, toy.WalkLikelihood(2, 0.25))
	exact.Evidence *= 399.0 / 400
	s.matches(t, exact)
}

func TestDrawsThatWaitBehindASlowOneAreNotLost(t *testing.T) {
	p := newProject(t, straightModel+"draws = 3000\n[model.config]\nfault = 'stall'\nabove = 0.9965\n")
	calls := func() int {
		content, _ := os.ReadFile(filepath.Join(p.folder, "calls"))
		return bytes.Count(content, []byte("\n"))
	}
	run := p.start("out", "--workers", "16")
	p.await("most draws are made", func() bool { return calls() > 1800 })
	time.Sleep(4 * time.Second) // which is what may be lost
	if p.succeed("report", "out"); !strings.Contains(p.read("out/report.html"), "still running") {
		t.Error("the report of a running step does not say so")
	}
	p.check(run.Process.Kill())
	_ = run.Wait()
	p.awaitNoProcess()
	stored, before := p.summaryOf("reweight", "out", "--epsilon", "1")[0].Draws, calls()
	p.check(os.WriteFile(filepath.Join(p.folder, "go-on"), nil, 0o666))
	p.run("out")
	if again := calls() - before; stored > 600 || again > 3000-1800 {
		t.Errorf("%d draws were in order, and %d more were made", stored, again)
	}
	p.run("calm")
	p.sameFiles("calm", "out", "main/posterior.csv")
}

func TestAFullDiskLosesNothingStored(t *testing.T) {
	p := newProject(t, straightModel+"draws = 1e6")
	// In blocks of 512 or 1024 bytes.
	full := exec.Command("sh", "-c", "ulimit -f 20000; exec lazyabcd run p.toml --out out")
	full.Dir = p.folder
	if output, _ := full.CombinedOutput(); full.ProcessState.ExitCode() != exitFailed ||
		!strings.Contains(string(output), "If the disk is full") {
		t.Fatalf("%v: %s", full.ProcessState, output)
	}
	p.awaitNoProcess()
	p.run("out")
	p.run("calm")
	p.sameFiles("calm", "out", "main/posterior.csv")
}

func TestADamagedStoreIsLeftAlone(t *testing.T) {
	p := newProject(t, straightModel+"draws = 2e4")
	p.run("out")
	good := p.read("out/run.db")
	// Much of the file is free space, so the bit is one of a draw's.
	number := string(binary.LittleEndian.AppendUint64(nil, math.Float64bits(p.posterior("out/main")["x"][0])))
	for name, damaged := range map[string]string{
		"cut short": good[:len(good)/2], "text": "not a database at all, but long enough to have a header of sorts" +
			good[64:],
		"a flipped bit": strings.ReplaceAll(good, number, string([]byte{number[0] ^ 1})+number[1:]),
		"zeros":         good[:40_000] + strings.Repeat("\x00", len(good)-40_000),
	} {
		p.check(os.WriteFile(filepath.Join(p.folder, "out", "run.db"), []byte(damaged), 0o666))
		for _, arguments := range [][]string{{"run", "p.toml", "--out", "out", "--set", "step.main.draws=3e4"},
			{"report", "out"}} {
			command := p.command(arguments...)
			if _ = command.Run(); command.ProcessState.ExitCode() != exitBadInput ||
				!strings.Contains(fmt.Sprint(command.Stderr), "it is left as it is") || p.read("out/run.db") != damaged {
				t.Errorf("%s, %s: %v, %s", name, arguments[0], command.ProcessState, command.Stderr)
			}
		}
	}
}

// The program's own child is frozen with it at a pause, or busy. Neither may stay when the host or the plugin
// is killed.
func TestNoProgramOutlivesAKill(t *testing.T) {
	p := newProject(t, `
model.plugin = "exec"
model.config.command = ["sh", "-c", "sleep 1000 & echo AT {x}; wait"]
prior.x = { dist = "uniform", min = 0, max = 1 }
observed.summaries = [0.5]
[[step]]
draws = 100
epsilon = 0.1
`)
	temporary := filepath.Join(p.folder, "t")
	p.check(os.Mkdir(temporary, 0o777))
	p.env = append(need(t, "sh", "sleep", "ps"), "TMPDIR="+temporary)
	named := func(name string) (ids []int) {
		for _, id := range p.within() {
			if line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", id)); strings.Contains(string(line), name) {
				ids = append(ids, id)
			}
		}
		return ids
	}
	run := p.start("out", "--workers", "1")
	p.await("the program has a child", func() bool { return len(named("sleep\x001000")) == 1 })
	child, plugin := named("sleep\x001000")[0], named("serve-model")[0]
	folders, _ := filepath.Glob(filepath.Join(temporary, "*"))
	environment, _ := os.ReadFile(fmt.Sprintf("/proc/%d/environ", plugin))
	for setting := range strings.SplitSeq(string(environment), "\x00") {
		if sockets, found := strings.CutPrefix(setting, "PLUGIN_UNIX_SOCKET_DIR="); found {
			folders = append(folders, sockets)
		}
	}
	for _, folder := range folders {
		if info, err := os.Stat(folder); err != nil || info.Mode().Perm() != 0o700 || len(folders) < 2 {
			t.Errorf("%s of %q is not private: %v", folder, folders, err)
		}
	}
	p.check(syscall.Kill(child, syscall.SIGSTOP))
	p.check(syscall.Kill(plugin, syscall.SIGKILL))
	p.await("the child is gone, and another has come", func() bool {
		return !alive(child) && len(named("sleep\x001000")) == 1
	})
	p.check(syscall.Kill(named("sleep\x001000")[0], syscall.SIGSTOP))
	p.check(run.Process.Kill())
	_ = run.Wait()
	p.awaitNoProcess()
}

func TestAPythonModelStuckInCDoesNotOutliveTheHost(t *testing.T) {
	p := newProject(t, strings.Replace(straightModel, `"faulty-model"`, `["python3", "model.py"]`, 1)+"draws = 9")
	p.env = need(t, "python3")
	p.check(os.WriteFile(filepath.Join(p.folder, "model.py"), []byte(`import ctypes, lazyabcd
def model(x):
    open("stuck", "w").close()
    ctypes.PyDLL(None).sleep(1000)  # which keeps the interpreter's lock
lazyabcd.serve(model)`), 0o666))
	run := p.start("out", "--workers", "1")
	p.await("the model is stuck", func() bool { _, err := os.Stat(filepath.Join(p.folder, "stuck")); return err == nil })
	p.check(run.Process.Kill())
	_ = run.Wait()
	p.awaitNoProcess()
}
