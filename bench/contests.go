package main

import (
	"strings"
)

// The settings called tuned are the best that a search found, whose cost is not counted. Their
// early populations are small, and their tolerances suit the problem.

// peers runs each tool to the same tolerance and ESS, on each of four problems.
func peers(l *lab) {
	peersSIR(l)
	peersDaily(l)
	peersMoons(l)
	peersTrivial(l)
}

func peersSIR(l *lab) {
	p := l.withPeers()
	with := func(model string) string { return strings.Replace(paperCase, sirModel, model, 1) }
	c := contest{
		title: "SIR, to 1,000", problem: "sir", epsilon: 1, ess: 1000, parameter: "R0", mean: 1.8049, sd: 0.1225,
		peers: []peer{
			{"pyABC, tuned", peerSetting{Tool: "pyabc", Wider: []float64{10, 3}, Early: 50, Scaling: 2}},
			{"ELFI, tuned", peerSetting{Tool: "elfi", Wider: []float64{10, 3}, Early: 40, Batch: 100}},
		},
		ours: []entry{
			{"lazyabcd, calling it from Python", with(p.model("bench/models/sir.py"))},
			{"lazyabcd, calling it from Go", with(l.scalarModel())},
			{"lazyabcd, with its own kernel", paperCase},
		},
	}
	p.compare(c)
	// Only the faster of the two goes on to this size.
	c.title, c.ess = "SIR, to 10,000", 10_000
	c.peers = []peer{{"ELFI, tuned", peerSetting{Tool: "elfi", Wider: []float64{10, 2}, Early: 100, Batch: 200}}}
	p.compare(c)
}

func peersDaily(l *lab) {
	p := l.withPeers()
	pipeline := p.model("pipelines/flu-daily/model.py") + `config.pupils = 763
[prior]
R0 = { dist = "uniform", min = 1, max = 8 }
days_infectious = { dist = "uniform", min = 0.5, max = 5 }
days_in_bed = { dist = "uniform", min = 0.5, max = 5 }
[observed]
summaries = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
[[step]]
epsilon = 130
`
	p.compare(contest{
		// There is no exact answer. This one is from the 23,297 that a separate program in C accepted of 12 million.
		title: "Daily counts", problem: "daily", epsilon: 130, ess: 1000, parameter: "R0", mean: 4.059, sd: 1.338,
		peers: []peer{
			{"pyABC, tuned", peerSetting{Tool: "pyabc", Wider: []float64{350, 230, 170}, Early: 100, Scaling: 1}},
			{"ELFI, tuned", peerSetting{Tool: "elfi", Wider: []float64{350, 230, 170, 140}, Early: 100, Batch: 100}},
		},
		ours: []entry{{"lazyabcd, defaults", pipeline}, {"lazyabcd, SMC", pipeline + `method = "smc"`}},
	})
}

func peersMoons(l *lab) {
	l.withPeers().compare(contest{
		// With the radius r and the angle t, Var a = E[r² + r·cos(t)/2 + 1/16 + ε²/2]/2.
		title: "Two moons", problem: "moons", epsilon: 0.02, ess: 1000, parameter: "a", mean: 0, sd: 0.228726,
		peers: []peer{
			{"pyABC, tuned", peerSetting{Tool: "pyabc", Wider: []float64{0.4, 0.15, 0.06, 0.03}, Early: 100, Local: true,
				Scaling: 1}},
			{"ELFI, tuned", peerSetting{Tool: "elfi", Wider: []float64{0.4, 0.1}, Early: 200, Batch: 5000}},
		},
		ours: []entry{{"lazyabcd, in Go, defaults", ownModel("two_moons") + moonsCase},
			{"lazyabcd, in Go, SMC", ownModel("two_moons") + moonsCase + `method = "smc"`}},
	})
}

// peersTrivial is rejection in every tool, so it shows what each costs by itself.
func peersTrivial(l *lab) {
	p := l.withPeers()
	c := contest{
		title: "A trivial model", problem: "trivial", epsilon: 0.03, ess: 300, parameter: "mu", mean: 0.7999, sd: 0.8945,
		peers: []peer{{"pyABC", peerSetting{Tool: "pyabc", Scaling: 1}}},
		ours:  []entry{{"lazyabcd, a Python generator", trivialCase(p.model("bench/models/trivial.py")) + stoppingOff}},
	}
	p.compare(c)
	c.title, c.ess, c.peers = "A trivial model, in batches", 30_000,
		[]peer{{"ELFI", peerSetting{Tool: "elfi", Batch: 100_000}}}
	c.ours = []entry{
		{"lazyabcd, numpy", trivialCase(p.model("bench/models/trivial_batch.py")) + stoppingOff},
		{"lazyabcd, Go", trivialCase(ownModel("trivial")) + stoppingOff},
	}
	p.compare(c)
}
