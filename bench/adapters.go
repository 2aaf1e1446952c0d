package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// adapters measures the CPU that each way of connecting a model adds to a simulation. It needs cc, and a python3 with
// the package of pluginapi/python.
func adapters(l *lab) {
	trivial, script := l.compile("cc", "trivial.c"), must(filepath.Abs("bench/models/trivial.py"))
	python := fmt.Sprintf("model.plugin = ['python3', %q]", script)
	pausing := fmt.Sprintf("[model]\nplugin = 'lines'\nconfig.command = [%q, 'pause']\n", trivial) +
		"config.pause = [{ name = 'early', statistics = ['x'] }]"
	const halting = "stopping = { tuning = 'manual', alpha.early = 1 }"
	l.repeat("µs of CPU a simulation with a trivial model, start-up counted", func(seed int, f *figures) {
		each := func(model, stopping string, draws float64) float64 {
			r := l.run(trivialCase(model)+stopping, draws, seed)
			return 1e6 * r.cpu / r.Draws
		}
		f.add("lines, no pause", each(fmt.Sprintf("model = { plugin = 'lines', config.command = [%q] }", trivial),
			stoppingOff, 2e5))
		f.add("lines, passing a pause", each(pausing, stoppingOff, 1e5))
		f.add("lines, halting at it", each(pausing, halting, 2e4))
		f.add("Python generator, passing its pause", each(python, stoppingOff, 2e5))
		f.add("Python generator, halting at it", each(python, halting, 2e5))

		n, starting := max(int(3000*l.scale), 1), 0.0
		for range n {
			command := exec.Command(trivial, "1")
			check(command.Run())
			starting += 1e6 * cpuSeconds(command) / float64(n)
		}
		whole := each(fmt.Sprintf("model = { plugin = 'exec', config.command = [%q, '{mu}'] }", trivial), stoppingOff, 6000)
		f.add("the program alone, from start to exit", starting)
		f.add("exec, on top of that", whole-starting)
	})
}

// legacy measures what stopping gains on an unchanged Fortran program, and needs gfortran. Its plain run gives only
// the cost of a draw: plain ABC's ESS for each draw is the evidence, which is known exactly.
func legacy(l *lab) {
	const evidence, mean = 0.021194, 1.8049
	pipeline := strings.Replace(paperCase, sirModel, fmt.Sprintf(`
[model]
plugin = "exec"
[model.config]
command = [%q, "{R0}", "{seed}"]
result = 'RECOVERED\s*=\s*(?P<recovered>\S+)'
pause = [{ name = "early", match = 'STEP\s+1000\s+I\s*=\s*(?P<I>\S+)' }]
`, l.compile("gfortran", "epidemic.f90")), 1)
	l.repeat(fmt.Sprintf("An unchanged Fortran program, at %.0f draws", 2e4*l.scale), func(seed int, f *figures) {
		finishPlain := l.start(pipeline+stoppingOff, 2000, seed)
		finishDefault := l.start(pipeline, 2e4, seed)
		byLog := l.run(pipeline+`stopping = { pauses = ["early"], statistics = ["I"] }`, 2e4, seed)
		plain := finishPlain()
		f.add("plain: ms of CPU a simulation", 1e3*plain.cpu/plain.Draws)
		add := func(name string, r result) {
			f.add(name+": gain in measured CPU", r.efficiency()/(evidence*plain.Draws/plain.cpu))
			f.add(name+": gain in precision that the run reports", r.Gain.Precision)
			f.add(name+": mean of R0, less the exact, in errors", (r.Parameters["R0"].Mean-mean)/r.Parameters["R0"].MeanSE)
			f.add(name+": sd of R0 (exactly 0.1225)", r.Parameters["R0"].SD)
			f.add(name+": evidence, less the exact, in errors", (r.Evidence-evidence)/r.EvidenceSE)
		}
		add("by the log alone", byLog)
		add("default", finishDefault())
	})
}
