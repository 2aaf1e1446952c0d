package main

import (
	"fmt"
	"slices"
)

// figures collects named measurements, in the order in which their names first come.
type figures struct {
	names  []string
	values map[string][]float64
}

func (f *figures) add(name string, value float64) {
	if f.values[name] == nil {
		f.names = append(f.names, name)
	}
	f.values[name] = append(f.values[name], value)
}

// repeat measures once for each seed, and prints the median and the range of each figure.
func (l *lab) repeat(title string, measure func(seed int, f *figures)) {
	f := &figures{values: map[string][]float64{}}
	for seed := 1; seed <= l.seeds; seed++ {
		measure(seed, f)
	}
	fmt.Printf("%s: median (range) over %d seeds\n", title, l.seeds)
	for _, name := range f.names {
		v := f.values[name]
		fmt.Printf("  %-58s %8.4g (%.4g to %.4g)\n", name, median(v), slices.Min(v), slices.Max(v))
	}
}

func median(values []float64) float64 {
	v := slices.Sorted(slices.Values(values))
	return (v[(len(v)-1)/2] + v[len(v)/2]) / 2
}

// addErrors adds a run's worst errors in a mean and in an sd, and counts the runs that had no warning apart.
func (f *figures) addErrors(r result, mean, sd float64) {
	f.add("a mean", mean)
	f.add("an sd", sd)
	if len(r.Warnings) == 0 {
		f.add("a mean, in the runs with no warning", mean)
	}
}
