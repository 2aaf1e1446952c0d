package config

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi/conformance"
)

// Review adds what simulations from the prior show about the pipeline to a report on the model alone.
func Review(spec *core.Spec, r *conformance.Report) {
	if observed := len(spec.Metric.Observed); r.Summaries > 0 && r.Summaries != observed {
		r.Problems = append(r.Problems, fmt.Sprintf("The model gives %s, but [observed] has %d.",
			text.Count(r.Summaries, "summary", "summaries"), observed))
	}
	if len(r.Problems) > 0 {
		return
	}
	most := spec.MaxFailures
	if !slices.ContainsFunc(spec.Steps, func(s core.Step) bool { return s.MostFailures == 0 }) {
		most = learnedFailures
	}
	failed, allowed := float64(r.Simulations-len(r.Results)), most*float64(r.Simulations)
	if failed > allowed+3*math.Sqrt(allowed) {
		r.Problems = append(r.Problems, fmt.Sprintf("More fail than model.max_failures allows (%g), so a run from the "+
			"prior would end. Mend the model, narrow the prior or raise that share.", most))
	}
	if r.Deterministic {
		reviewDeterministic(spec, r)
	}
	unscaled := spec.Metric.Scale == nil && !spec.Metric.HasNoise() && !spec.ScaleFromPilot
	hasABCStep := slices.ContainsFunc(spec.Steps, func(s core.Step) bool { return s.Samples == 0 })
	if unscaled && hasABCStep && r.Summaries > 1 && len(r.Results) >= 10 {
		adviseOnScale(spec.SummaryNames, r)
	}
}

// reviewDeterministic judges a model whose results did not change with the seed.
func reviewDeterministic(spec *core.Spec, r *conformance.Report) {
	differs := func(result []float64) bool { return !slices.Equal(result, r.Results[0]) }
	constant := len(r.Results) > 1 && !slices.ContainsFunc(r.Results, differs)
	if constant || spec.Metric.HasNoise() {
		r.Warnings = slices.DeleteFunc(r.Warnings, func(w string) bool {
			return strings.HasPrefix(w, "Other seeds gave the same")
		})
	}
	switch {
	case constant:
		r.Warnings = append(r.Warnings, "Every simulation gave the same result, whatever its parameters and its seed. "+
			"Make sure that the parameters reach the model, and that the right numbers are read from it.")
	case spec.Metric.HasNoise():
		r.Passed = append(r.Passed, "The model is deterministic, and noise gives the errors of the data.")
	case r.Summaries > 0:
		r.Warnings = append(r.Warnings,
			"A deterministic model has no likelihood without the errors of the data; "+core.AddNoise+".")
	}
}

func adviseOnScale(names []string, r *conformance.Report) {
	const maxRatio = 20
	spreads, values := make([]float64, r.Summaries), make([]float64, len(r.Results))
	least, most := -1, 0
	for j := range spreads {
		for i, result := range r.Results {
			values[i] = result[j]
		}
		slices.Sort(values)
		spreads[j] = stat.Quantile(0.75, stat.Empirical, values, nil) - stat.Quantile(0.25, stat.Empirical, values, nil)
		if spreads[j] > 0 && (least < 0 || spreads[j] < spreads[least]) {
			least = j
		}
		if spreads[j] > spreads[most] {
			most = j
		}
	}
	name := func(j int) string {
		if len(names) > 0 {
			return names[j]
		}
		return fmt.Sprint("number ", j+1)
	}
	if least >= 0 && spreads[most] > maxRatio*spreads[least] {
		r.Advice = append(r.Advice, fmt.Sprintf(`The summary %s varies %.0f times as much as %s, which the distance will `+
			`hardly notice. To weigh them alike, write [distance] scale = "mad".`,
			name(most), spreads[most]/spreads[least], name(least)))
	}
}
