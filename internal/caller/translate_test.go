package caller

import "testing"

func TestMessagesComeInTheCallersTerms(t *testing.T) {
	const noise = `runs/a b/pipeline.toml:3: step "main": under [observed], add a line such as noise = { dist = ` +
		`"normal", sd = [1, 2] }`
	for _, c := range [][3]string{
		{"toml", noise, noise},
		{"r", `the verdict on step "main" is caution`, "the verdict is caution"},
		{"python", noise, `give the argument noise = dict(dist = "normal", sd = [1, 2])`},
		{"r", noise, `give the argument noise = list(dist = "normal", sd = c(1, 2))`},
		{"r", "Change it back, add --fresh to redo the step, or use another folder with --out",
			"Change it back, pass fresh = TRUE to redo the step, or use another folder with out"},
		{"python", "more than model.max_failures allows\n  x[observed] = { a = true }",
			"more than max_failures allows\n  x[observed] = { a = true }"},
	} {
		if got := translate(c[1], c[0]); got != c[2] {
			t.Errorf("in %s, %q is %q", c[0], c[1], got)
		}
	}
}
