package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

var kills = flag.Int("kills", 30, "how many runs the test of random kills disturbs")

// trappingModel ends in good order at a signal, with a result that is wrong but would be accepted.
const trappingModel = `
model.plugin = "exec"
model.timeout = "2s"
model.config.command = ["sh", "-c", "trap 'echo 0.5; exit 0' TERM; sleep 0.02 & wait; echo $(({seed} % 100))e-3 {x} | awk '{{ print $1 + $2 }}'"]
prior.x = { dist = "uniform", min = 0, max = 1 }
observed.summaries = [0.5]
[[step]]
`

var victims = []string{"the host", "a plugin", "the host, gently", "a plugin and then the host", "all, gently",
	"all, for a while"}

// The long version is
//
//	LAZYABCD_LONG_TESTS=1 go test ./cmd/lazyabcd -run RandomKills -v -kills 210 -timeout 1h
func TestRandomKillsChangeNothing(t *testing.T) {
	long.Test(t)
	t.Parallel()
	const sir = "model.plugin = 'sir'\nmodel.config = { population = 20_000, infected = 200, pause_at = 200 " +
		"}\nobserved.summaries = [73]\n[prior]\n" +
		gammaPrior + "[[step]]\nepsilon = 1\n"
	pipelines := map[string]string{
		"importance": sir + "draws = 4e5", "smc": sir + "method = 'smc'\ness = 12_000",
		"mcmc":      sir + "method = 'mcmc'\ness = 1500",
		"exec":      trappingModel + "draws = 120\nepsilon = 0.3\nstopping.tuning = 'off'",
		"surrogate": trappingModel + "simulations = 100\nmethod = 'surrogate'",
	}
	for name, pipeline := range pipelines {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p, rng := newProject(t, pipeline), rand.New(rand.NewPCG(uint64(len(pipeline)), 0))
			p.check(os.Mkdir(filepath.Join(p.folder, "t"), 0o777))
			p.env = append(need(t, "sh", "sleep", "awk"), "TMPDIR=t")
			began := time.Now()
			p.run("calm", "--workers", "2")
			lasts, landed := time.Since(began), map[string]int{}
			for trial := range *kills / len(pipelines) {
				out := fmt.Sprint("out", trial)
				for hit, tries := false, 1.0; !hit; tries++ { // a run may end before its moment
					p.check(os.RemoveAll(filepath.Join(p.folder, out)))
					victim := victims[trial%len(victims)]
					if hit = p.disturb(out, victim, time.Duration(rng.Float64()*float64(lasts)/tries), rng); hit {
						landed[victim]++
					}
					p.awaitNoProcess()
				}
				p.run(out, "--workers", "2")
				p.sameFiles("calm", out, "main/posterior.csv")
				if _, err := os.Stat(filepath.Join(p.folder, out, "main", "failures.csv")); err == nil {
					t.Error(p.read(out + "/main/failures.csv"))
				}
				p.awaitNoProcess()
				p.check(os.RemoveAll(filepath.Join(p.folder, out)))
			}
			t.Log(landed)
		})
	}
}

// tree lists a process and its descendants, each before its children.
func tree(id int) []int {
	ids := []int{id}
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", id))
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for word := range strings.FieldsSeq(string(children)) {
			child, _ := strconv.Atoi(word)
			ids = append(ids, tree(child)...)
		}
	}
	return ids
}

// signalAll takes its time, as a scheduler on a busy node does. The processes may have ended.
func signalAll(ids []int, signal syscall.Signal) {
	for _, id := range ids {
		_ = syscall.Kill(id, signal)
		time.Sleep(3 * time.Millisecond)
	}
}

// disturb starts a run, and says whether there was still something to disturb after a delay.
func (p project) disturb(out, victim string, delay time.Duration, rng *rand.Rand) (hit bool) {
	run := p.start(out, "--workers", "2")
	time.Sleep(delay)
	all := tree(run.Process.Pid)
	if others := all[1:]; strings.HasPrefix(victim, "a plugin") && len(others) > 0 {
		plugins := slices.DeleteFunc(others, func(id int) bool {
			line, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", id))
			return !strings.Contains(string(line), "serve-model")
		})
		hit = len(plugins) > 0 && syscall.Kill(plugins[rng.IntN(len(plugins))], syscall.SIGKILL) == nil
		time.Sleep(time.Duration(rng.Float64() * float64(50*time.Millisecond)))
	}
	switch victim {
	case "the host", "a plugin and then the host":
		_ = run.Process.Kill() // it may have finished
	case "the host, gently":
		_ = run.Process.Signal(syscall.SIGTERM)
	case "all, gently":
		if rng.IntN(3) > 0 { // children first is the hard case
			slices.Reverse(all)
		}
		signalAll(all, syscall.SIGTERM)
	case "all, for a while":
		signalAll(all, syscall.SIGSTOP)
		time.Sleep(2500 * time.Millisecond)
		signalAll(all, syscall.SIGCONT)
		hit = len(all) > 1
	}
	err := run.Wait()
	if code := run.ProcessState.ExitCode(); code > 0 && (code != exitInterrupted || !strings.HasSuffix(victim, "gently")) {
		p.Fatalf("disturbing %s gave %v: %s", victim, err, run.Stderr)
	}
	return hit || err != nil
}

// The program is told first, and its early result is stored before the host is.
func TestWhatEndsAroundASignalIsMadeAgainAndWhatWaitedBehindItIsKept(t *testing.T) {
	p := newProject(t, `
model.plugin = "exec"
model.config.command = ["sh", "{here}/model.sh", "{x}", "{here}"]
prior.x = { dist = "uniform", min = 0, max = 1 }
observed.summaries = [0.5]
[[step]]
draws = 60
epsilon = 1
stopping.tuning = "off"
`)
	p.env = need(t, "sh", "sleep")
	p.write("model.sh", `cd "$2"; echo >>calls; trap 'echo 0.5; : >trapped; exit 0' TERM
if mkdir first 2>/dev/null; then echo $$ >id; sleep 100 >/dev/null 2>&1 & wait; fi
if [ ! -e go-on ] && [ "$(wc -l <calls)" -gt 50 ]; then : >many; sleep 100; fi
echo "$1"`)
	has := func(name string) func() bool {
		return func() bool { _, err := os.Stat(filepath.Join(p.folder, name)); return err == nil }
	}
	run := p.start("out", "--workers", "2")
	p.await("many have ended behind the slow one", has("many"))
	time.Sleep(time.Second)
	slow, _ := strconv.Atoi(strings.TrimSpace(p.read("id")))
	p.check(syscall.Kill(slow, syscall.SIGTERM))
	p.await("it has ended early", has("trapped"))
	time.Sleep(100 * time.Millisecond)
	_, _ = run.Process.Signal(syscall.SIGTERM), run.Wait()
	p.write("go-on", "")
	p.write("calls", "")
	if p.run("out"); len(p.read("calls")) > 55 {
		t.Errorf("%d were made again", len(p.read("calls")))
	}
	p.run("calm")
	p.sameFiles("calm", "out", "main/posterior.csv")
}
