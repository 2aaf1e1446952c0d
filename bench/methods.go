package main

import (
	"fmt"
	"strconv"
	"strings"
)

// toESS starts a pipeline that ends within its only [[step]], by a method and to an ESS at full scale.
func (l *lab) toESS(pipeline, method string, ess float64, seed int) (finish func() result) {
	return l.startText(fmt.Sprintf("%s\nmethod = %q\ness = %g\n", pipeline, method, max(ess*l.scale, 1)), nil,
		"--seed", strconv.Itoa(seed))
}

// lazySMC runs SMC with and without stopping, side by side.
func lazySMC(l *lab) {
	l.repeat("SMC on an outbreak with six parameters, to an ESS of 500", func(seed int, f *figures) {
		finishPlain := l.toESS(ownModel("seir")+seirCase+stoppingOff, "smc", 500, seed)
		lazy := l.toESS(ownModel("seir")+seirCase, "smc", 500, seed)()
		plain := finishPlain()
		f.add("prior acceptance × 10⁶, without stopping", 1e6*plain.Evidence)
		f.add("prior acceptance × 10⁶, with it", 1e6*lazy.Evidence)
		f.add("CPU s without stopping", plain.cpu)
		f.add("CPU s with it", lazy.cpu)
		f.add("gain in measured CPU", lazy.efficiency()/plain.efficiency())
		f.add("gain in precision that the run reports", lazy.Gain.Precision)
	})
}

// methods compares the three, each with its default rule.
func methods(l *lab) {
	for _, c := range []struct {
		name, pipeline string
		ess            float64
	}{
		{"SIR, one parameter", paperCase, 1000},
		{"SIR, one parameter", paperCase, 10_000},
		{"Two moons", ownModel("two_moons") + moonsCase, 1000},
		// At the case's own tolerance, only SMC would end within hours.
		{"An outbreak with six parameters", ownModel("seir") + strings.Replace(seirCase, "epsilon = 2.7", "epsilon = 6", 1),
			300},
	} {
		l.repeat(fmt.Sprintf("%s, to an ESS of %.0f", c.name, c.ess), func(seed int, f *figures) {
			for _, method := range []string{"importance", "smc", "mcmc"} {
				r := l.toESS(c.pipeline, method, c.ess, seed)()
				f.add(method+": ESS", r.ESS)
				f.add(method+": ESS per CPU-second", r.efficiency())
				f.add(method+": simulations begun for each", r.simulationsForEach())
			}
		})
	}
}
