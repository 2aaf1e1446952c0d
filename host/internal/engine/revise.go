package engine

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/method/catalog"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

var toleranceKey = regexp.MustCompile(`^step\.[^.]+\.(epsilon|accept|kernel)$`)

func isMetricKey(key string) bool {
	return key == core.ObservedKey || key == core.IgnoreKey || key == core.NoiseKey || strings.HasPrefix(key, "distance.")
}

func isPriorKey(key string) bool { return key == "constraints" || strings.HasPrefix(key, "prior.") }

// canRevise says whether a step's stored draws can serve after a setting has changed.
// If not, why may add to the sentence that says so.
func canRevise(key string, now, stored *core.Record) (why string, can bool) {
	switch entry, _ := catalog.Find(stored); {
	case entry.Refits && (isPriorKey(key) || key == "step."+now.Name+".reuse"):
		return "", true
	case entry.Refits && isMetricKey(key): // the next switch decides
	case !entry.Reweights && toleranceKey.MatchString(key):
		return ". For the same draws at another tolerance, use lazyabcd reweight", false
	case !entry.Reweights:
		return "", false
	case isPriorKey(key):
		if err := covered(now.Prior, stored); err != nil {
			return ", and " + err.Error(), false
		}
		return "", true
	case !isMetricKey(key):
		return "", toleranceKey.MatchString(key)
	}
	switch {
	case len(now.Metric.Observed) == 0:
		return "", false
	case len(now.Metric.Observed) != len(stored.Metric.Observed):
		return fmt.Sprintf(", which have %d summaries and not %d. "+
			"A redo discards them, so first see with lazyabcd check that the model gives %[2]d",
			len(stored.Metric.Observed), len(now.Metric.Observed)), false
	case key == core.ObservedKey && (now.ReadsData || stored.ReadsData):
		return ", which may depend on the data, since the model reads that file itself", false
	case stored.Thinned:
		return ", of which only some have their summaries stored", false
	}
	return "", true
}

// adopt gives a step, whose settings differ from the stored ones by some keys that can be revised, the stored history.
func adopt(now core.Record, stored *core.Record, keys []string) *core.Record {
	prior, metric, fromPilot := now.Prior, now.Metric, now.Unscaled
	now.History = stored.History
	if slices.Contains(keys, "distance.scale") {
		now.Unscaled, now.ScaleInDoubt, now.ScaleError = fromPilot, false, 0
	} else if fromPilot {
		metric.Scale = stored.Metric.Scale
	}
	now.Metric = metric
	if slices.ContainsFunc(keys, isMetricKey) || slices.ContainsFunc(keys, isPriorKey) {
		now.Prior, now.Metric = stored.Prior, stored.Metric
		revise(&now, prior, metric)
	}
	// A likelihood that is refitted has to find its posterior anew.
	entry, _ := catalog.Find(stored)
	now.Revised = now.Revised || entry.Refits && len(keys) > 0 || slices.ContainsFunc(keys, isMetricKey) ||
		now.Tolerance.Kernel != stored.Tolerance.Kernel
	return &now
}

// revise gives a step another prior and metric, and notes those under which its draws so far were stored.
func revise(step *core.Record, prior core.PriorSpec, metric core.Metric) {
	if n := len(step.Revisions); step.Draws > 0 && (n == 0 || step.Revisions[n-1].End < step.Draws) {
		step.Revisions = append(slices.Clone(step.Revisions),
			core.Revision{End: step.Draws, Prior: step.Prior, Metric: step.Metric})
	}
	step.Prior, step.Metric = prior, metric
}

func (s *state) revisedAtLastDraw() bool {
	return len(s.Revisions) > 0 && s.Revisions[len(s.Revisions)-1].End == s.Draws
}

// covered says whether every prior that a step has drawn under covers a new one.
func covered(spec core.PriorSpec, step *core.Record) error {
	next, err := prior.Build(spec)
	all := *step
	revise(&all, spec, step.Metric)
	for i := 0; i < len(all.Revisions) && err == nil; i++ {
		var earlier *prior.Prior
		if earlier, err = prior.Build(all.Revisions[i].Prior); err == nil {
			err = earlier.Covers(next)
		}
	}
	return err
}
