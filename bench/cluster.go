package main

import (
	"fmt"
	"time"
)

// coordinator measures what it costs to coordinate a run on Slurm, such as scripts/slurm starts. The tasks are not the
// command's children, so its CPU is the coordinator's alone.
func coordinator(l *lab) {
	const cluster = "cluster = { kind = 'slurm', jobs = 2 }\n"
	l.repeat("The coordinator of a run on Slurm", func(seed int, f *figures) {
		r := l.run(cluster+trivialCase(ownModel("trivial"))+stoppingOff, 2e7, seed)
		f.add("µs of CPU a draw, none stopped", 1e6*r.cpu/r.Draws)

		began := time.Now()
		l.run(cluster+trivialCase(ownModel("trivial"))+stoppingOff, 100, seed)
		f.add("seconds for a round of no work, with an empty queue", time.Since(began).Seconds())

		r = l.startText(fmt.Sprintf("%s%s%smethod = 'smc'\ness = %g", cluster, ownModel("seir"), seirCase,
			max(100*l.scale, 1)), nil, "--seed", fmt.Sprint(seed))()
		f.add("SMC on six parameters: generations", float64(len(r.Generations)))
		f.add("SMC on six parameters: seconds of tuning", r.Times.Tuning)
	})
}
