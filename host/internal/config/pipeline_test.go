package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/saved"
)

const good = `# café
[model]
plugin = "sir"
[prior]
z = { dist = "gamma", shape = 3, rate = 1 }
a = { dist = "integer", min = 1, max = 9 }
m = 4
[observed]
summaries = [73]
[[step]]
draws = 1e6
epsilon = 1
`

// bare is a problem whose model has no pauses.
var bare = core.Problem{Model: core.Model{Layout: core.Layout{Pauses: []core.Pause{{Name: core.StartName}}}}}

func load(t *testing.T, source string, overrides ...string) (*Pipeline, error) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile(filepath.Join(".", "p.toml"), []byte(source), 0o666); err != nil {
		t.Fatal(err)
	}
	return Load("p.toml", overrides)
}

func TestValuesAndOverrides(t *testing.T) {
	p, err := load(t, good, "step.main.budget=1.5d", "model.config.size=1e5", "model.config.name=two words", "prior.m=5")
	if err != nil {
		t.Fatal(err)
	}
	step := p.steps[0]
	got := []any{p.spec.Seed, p.Prior.Names, string(p.Setup.Config), step.Name, step.Size.Draws, step.Size.Budget,
		p.settings(step, &bare)["prior.m"]}
	want := []any{uint64(1), []string{"z", "a", "m"}, `{"name":"two words","size":100000}`, "main", int64(1_000_000),
		36 * time.Hour, "5"}
	if !reflect.DeepEqual(got, want) {
		t.Errorf(" got %v\nwant %v", got, want)
	}
}

func TestASeedIsToldFromOtherOverrides(t *testing.T) {
	if !OnlySeed(nil) || !OnlySeed([]string{"seed=2", "seed = 3"}) {
		t.Error("a seed counts as another change")
	}
	if OnlySeed([]string{"seed=2", "model.config.seed=3"}) || OnlySeed([]string{"seeds=2"}) {
		t.Error("another change counts as a seed")
	}
}

func TestEncodingsGiveTheSameSettings(t *testing.T) {
	clean, _ := load(t, good)
	forms := saved.Texts(good)
	forms["one step"], forms["a count in digits"] = strings.Replace(good, "[[step]]", "[step]", 1),
		strings.Replace(good, "1e6", "1_000_000", 1)
	for form, source := range forms {
		p, err := load(t, source)
		if err != nil || !reflect.DeepEqual(p.settings(p.steps[0], &bare), clean.settings(clean.steps[0], &bare)) ||
			p.steps[0].Size.Draws != 1e6 {
			t.Errorf("%s: %v", form, err)
		}
	}
}

func TestErrorsNameTheLineAndTheCure(t *testing.T) {
	for _, c := range []struct{ old, now, want string }{
		{`"sir"`, `“sir”`, "p.toml:3: `plugin = “sir”` is not valid TOML: it has curly quotes"},
		{`"sir"`, `sir`, "p.toml:3: `plugin = sir` is not valid TOML: text needs quotes"},
		{"epsilon = 1", "epsilon = 0,5", "p.toml:12: `epsilon = 0,5` is not valid TOML: write numbers with a decimal point"},
		{"epsilon = 1", "epsilon = .5", "a digit on each side"},
		{"epsilon = 1", "epsilon = 1\nepsilon = 2", "p.toml:13:"},
		{"epsilon = 1", `epsilon = "1"`, `p.toml:12: step "main": epsilon must be a number, not "1"; leave out the quotes`},
		{"epsilon = 1", "epsilon = -1", "epsilon must be 0 or more"},
		{"epsilon = 1", "epsilon = nan", "epsilon must be a number"},
		{"epsilon = 1", "epsilon = [3, 1]", `p.toml:12: step "main": a list of tolerances needs method = "smc"`},
		{"epsilon = 1", "epsilon = [1, 3]\nmethod = 'smc'", "must fall"},
		{"epsilon = 1", "epsilon = []\nmethod = 'smc'", "must fall"},
		{"epsilon = 1", "accept = 5\nmethod = 'smc'", "smc chooses its own tolerances"},
		{"epsilon = 1", "accept = 5\nmethod = 'mcmc'", "mcmc needs a fixed epsilon"},
		{"epsilon = 1", "epsilon = 1\nchains = 4", `chains applies only to method = "mcmc"`},
		{"epsilon = 1", "epsilon = 1\nchains = 1\nmethod = 'mcmc'", "chains must be from 2"},
		{"epsilon = 1", "epsilon = 1\nmethod = 'smc'\nstopping.pool = false", "pool does not apply to smc"},
		{"epsilon = 1", "epsilon = 1\nkernel = 'gauss'", "epanechnikov, gaussian"},
		{"epsilon = 1", "epsilon = 1\nmethod = 'smc'\n[[step]]\nname = 'b'\ndraws = 1\nepsilon = 1\nproposal.from = 'main'",
			"only an importance step"},
		{"epsilon = 1", "epsilon = 1\naccept = 5", "p.toml:13: step \"main\": give either epsilon"},
		{"epsilon = 1", "accept = 5\ness = 5", "ess needs a fixed epsilon"},
		{"epsilon = 1", "epsilon = 1\nseed = 2", `p.toml:13: step "main": the key "seed" belongs at the top`},
		{"epsilon = 1", "epsilon = 1\nname = '../x'", "name becomes a folder"},
		{"epsilon = 1", "epsilon = 1\n[[step]]\nname = 'Main'\ndraws = 1\nepsilon = 1",
			`p.toml:14: step "Main": an earlier step is called "main"`},
		{"epsilon = 1", "epsilon = 1\n[step.stopping]\nalpha = { early = '1' }",
			`p.toml:14: step "main": stopping: alpha does not apply`},
		{"epsilon = 1", "epsilon = 1\n[step.stopping]\ntuning = 'conservativ'", `did you mean "conservative"`},
		{"epsilon = 1", "epsilon = 1\n[step.stopping]\npilot = 1e6", "pilot (1000000) must be below draws"},
		{"epsilon = 1", "epsilon = 1\n[step.proposal.given]\nq = 1",
			`p.toml:14: step "main": proposal.given: "q" is not in the prior`},
		{"epsilon = 1", "epsilon = 1\n[step.proposal.given]\nz = 1", "must both be continuous"},
		{"epsilon = 1", "epsilon = 1\n[step.proposal.given]\nz = { dist = 'uniform', min = -2, max = -1 }",
			"the proposal misses the prior"},
		{"draws = 1e6", "draws = 1.5", "draws must be a whole number, not 1.5"},
		{"draws = 1e6", "draws = -1", "draws must be from 1"},
		{"draws = 1e6", "budget = 600", "budget must be a time with its unit"},
		{"draws = 1e6", "", "nothing says when to end"},
		{"# café", "seed = -1", "p.toml:1: seed must be 0 or more"},
		{"# café", `constraints = ["z < zz"]`, `p.toml:1: constraint "z < zz": "zz" is not known here`},
		{"# café", `constraints = ["a > 9"]`, "leave next to nothing of the prior"},
		{"rate = 1", "rate = 0", "p.toml:5: prior.z: rate must be above 0"},
		{"rate = 1", "rate = 1, scale = 1", "either rate or scale"},
		{"rate = 1", "rate = 1, max = -1", "next to no probability"},
		{"rate = 1", "rat = 1", `unknown key "rat"; did you mean "rate"`},
		{`"gamma"`, `"gama"`, `did you mean "gamma"`},
		{"max = 9", "max = 9.5", "p.toml:6: prior.a: max must be a whole number"},
		{", max = 9", "", "integer needs the key max"},
		{"m = 4", "weight = 4", `p.toml:7: prior: a parameter cannot be called "weight"`},
		{"m = 4", "m = { dist = 'choice', values = [1, 2], weights = [1] }", "2 values but 1 weights"},
		{"[73]", "[73, 'x']", `p.toml:9: observed: summaries must be a list of numbers, but has "x"`},
		{"m = 4", "m = " + strings.Repeat("[", 101), "p.toml has brackets more than 100 deep"},
		{"m = 4", strings.Repeat("m.", 10_001) + "m = 4", "more than 10,000 keys"},
		{"m = 4", "m = 4 #" + strings.Repeat(" ", 1<<20), "larger than the limit of 1 MB"},
		{"[model]", "constraints = [" + strings.Repeat("'m > 0', ", 1001) + "]\n[model]",
			"1,001 constraints, and the limit is 1,000"},
		{"epsilon = 1", strings.Repeat("[[step]]\n", 100), "101 steps, and the limit is 100"},
		{"[prior]", "[priors]", `p.toml:4: unknown key "priors"; did you mean "prior"`},
	} {
		_, err := load(t, strings.Replace(good, c.old, c.now, 1))
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("with %.80s:\n got %v\nwant %s", c.now, err, c.want)
		}
	}
}

func TestAProposalThatCutsThePriorIsWarnedOf(t *testing.T) {
	p, err := load(t, good, "step.main.proposal.given.a={dist='integer', min=1, max=6}")
	if err != nil || !strings.Contains(strings.Join(p.steps[0].Warnings, ""), "never draws 33.3% of the prior of a") {
		t.Errorf("%v, %+v", err, p)
	}
}
