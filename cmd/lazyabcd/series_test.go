package main

import (
	"fmt"
	"html"
	"math"
	"regexp"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

// Two walks have the drifts a and −a. The model is slowed, so that stopping and splitting are worth their overhead.
const twoWalks = `
import sys
import lazyabcd

class Walks:
    def __init__(self, a, rng):
        self.a, self.rng, self.x, self.day = a, rng, 0, 0

    def advance(self):
        if self.day == 8:
            return None
        sum(range(4000))
        self.x, self.day = self.x + self.rng.normal([self.a, -self.a]), self.day + 1
        return lazyabcd.Part(self.x)

def by_column(a, rng):
    for drift in (a, -a):
        yield from rng.normal(drift, 1, 8).cumsum()

lazyabcd.serve(Walks if sys.argv[1] == "rows" else by_column)
`

func twoWalksProject(t *testing.T, order, step string) project {
	p := newProject(t,
		fmt.Sprintf("model.plugin = ['python3', 'model.py', %q]\nprior.a = { dist = 'normal', mean = 0, sd = 1 }\n"+
			"observed = { file = 'data.csv', column = ['up', 'down'] }\n%s", order, step))
	p.env = need(t, "python3")
	p.write("model.py", twoWalks)
	p.write("data.csv", "up,down\n1,0\n1.5,-2\n3.5,-2.5\n4,-4.5\n4.5,-5\n6.5,-5.5\n7,-7.5\n9,-8\n")
	return p
}

// The 16 steps sum to 17, so the posterior is N(1, 1/17).
func TestASeriesOfTwoColumnsMayComeByRowOrByColumn(t *testing.T) {
	long.Test(t)
	t.Parallel()
	for _, order := range []string{"rows", "columns"} {
		p := twoWalksProject(t, order, "[[step]]\nsimulations = 600")
		p.succeed("check", "p.toml")
		s := p.run("out")[0]
		if m := s.Parameters["a"]; math.Abs(m.Mean-1) > 0.1 || math.Abs(m.SD*math.Sqrt(17)-1) > 0.2 {
			t.Errorf("by %s, a is %+v", order, m)
		}
		if y := p.columns(p.succeed("simulate", "p.toml", "--at", "a=100", "-n", "1")); math.Abs(y["y8"][0]-800) > 20 ||
			math.Abs(y["y9"][0]+100) > 20 {
			t.Errorf("by %s, simulate gives %v", order, y)
		}
		s = p.run("abc", "--set", "step.main.epsilon=6", "--set", "step.main.simulations=2000")[0]
		if m := s.Parameters["a"]; math.Abs(m.Mean-0.95) > 0.15 || s.Stopped == s.Stopping.StoppedAt["start"] {
			t.Errorf("by %s, ABC gives %+v", order, s)
		}
	}
}

func TestTheReportsCommandRepeatsATimedRunByteForByte(t *testing.T) {
	long.Test(t)
	t.Parallel()
	for _, step := range []string{
		"[[step]]\nsimulations = 300", "[[step]]\nmethod = 'smc'\ndraws = 3000\nepsilon = 5",
		"[[step]]\nname = 'first'\ndraws = 1500\naccept = 100\n[[step]]\ndraws = 1500\nepsilon = 7",
	} {
		p := twoWalksProject(t, "rows", step)
		if steps := p.run("out", "--workers", "1"); steps[len(steps)-1].Stopped == 0 {
			t.Errorf("%q stopped nothing", step)
		}
		command := regexp.MustCompile(`<pre>(lazyabcd run .*stopping.costs.*)</pre>`).FindStringSubmatch(p.read("out/report.html"))
		if command == nil {
			t.Fatal("the report does not give the costs")
		}
		p.interpret("bash", html.UnescapeString(command[1])+" --workers 3")
		p.sameFiles("out", "runs/again", "main/posterior.csv")
	}
}

func TestASeriesMayHaveTenThousandSteps(t *testing.T) {
	long.Test(t)
	p := newProject(t, "model.plugin = ['python3', 'model.py']\nprior.level = { dist = 'uniform', min = 0, max = 10 }\n"+
		"observed = { file = 'data.csv', column = 'y' }\n[[step]]\ndraws = 400\nepsilon = 100")
	p.env = need(t, "python3")
	p.write("model.py", "import lazyabcd\ndef flat(level):\n    yield from [level] * 10_000\nlazyabcd.serve(flat)\n")
	p.write("data.csv", "y\n"+strings.Repeat("4\n", 10_000))
	// The distance is 100 times the gap in the level, so the posterior is uniform from 3 to 5.
	s := p.run("out")[0]
	if m := s.Parameters["level"]; m.Q025 < 3 || m.Q975 > 5 || math.Abs(s.Evidence-0.2) > 4*s.EvidenceSE ||
		s.Stopped < 200 || len(s.Stopping.StoppedAt) > 13 {
		t.Errorf("%+v", s)
	}
}

func TestBadCostsAreRefused(t *testing.T) {
	p := newProject(t, repeatable)
	for costs, message := range map[string]string{
		"{erly=1}": `did you mean "early"`, "{start=-1}": "cannot be -1", "{start=0}": "all 0", "{start='R1'}": "R1",
		"{start=[1]}": "must be a formula",
	} {
		if command := p.command("run", "p.toml", "--set", "step.by-draws.stopping.costs="+costs); command.Run() == nil ||
			!strings.Contains(fmt.Sprint(command.Stderr), message) {
			t.Errorf("%s gives %s", costs, command.Stderr)
		}
	}
}
