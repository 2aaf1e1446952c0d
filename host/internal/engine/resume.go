package engine

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Prepare compares the pipeline with the store. A stored step that cannot go on as the pipeline now has it
// is an error, unless fresh is set: then it is deleted. Nothing is changed if there is an error.
// It returns the names of the steps whose earlier results no longer hold, and whether any stored step is kept.
func (e *Engine) Prepare(fresh bool) (outdated []string, resumes bool, err error) {
	stored, err := e.Store.Records()
	if err != nil {
		return nil, false, err
	}
	e.records, e.changed = map[string]*core.Record{}, map[string]bool{}
	var redo []string
	for _, step := range e.Spec.Steps {
		record := &core.Record{Problem: e.Spec.Problem, Step: step}
		record.Unscaled, record.Costs = e.Spec.ScaleFromPilot || step.OwnScale, step.Stopping.Costs
		if i := slices.IndexFunc(stored, func(r core.Record) bool { return r.Name == step.Name }); i >= 0 {
			switch resumed, err := e.resume(*record, &stored[i], fresh); {
			case err == nil:
				record, resumes = resumed, true
				if len(differing(step.Settings, stored[i].Settings)) > 0 {
					outdated = append(outdated, step.Name)
				}
				e.changed[step.Name] = slices.Contains(outdated, step.Name) ||
					step.Adjust != stored[i].Adjust || step.Samples != stored[i].Samples
			case fresh || stored[i].Draws == 0: // without draws there is nothing to lose
				redo = append(redo, step.Name)
			default:
				return nil, false, err
			}
		}
		e.records[step.Name] = record
	}
	for _, name := range redo {
		err = cmp.Or(err, e.Store.Delete(name))
	}
	return append(outdated, redo...), resumes, err
}

const cure = "Change it back, add --fresh to redo the step, or use another folder with --out"

// resume returns a step's record with its stored history, or says why the two do not fit.
func (e *Engine) resume(now core.Record, stored *core.Record, fresh bool) (*core.Record, error) {
	keys := differing(now.Settings, stored.Settings)
	for _, key := range keys {
		if why, can := canRevise(key, &now, stored); fresh || stored.Draws == 0 || !can {
			return nil, e.Spec.Errorf(key, "step %q: %s is %s, but was %s for the stored draws%s. %s",
				now.Name, key, orDefault(now.Settings[key]), orDefault(stored.Settings[key]), why, cure)
		}
	}
	// The settings do not show a change from one default method to another. A method can take over only draws that it
	// has made, whether it was named or chosen.
	if !slices.Contains([]string{stored.Method, stored.Chosen}, now.Method) {
		return nil, stepError(e.Spec, now.Name, "method", "the method is now %q, but was %q for the stored draws. %s",
			now.Method, stored.Method, cure)
	}
	if err := checkFiles(e.Spec, now.Name, stored.Files); err != nil {
		return nil, err
	}
	if now.Size.Draws > 0 && now.Size.Draws < stored.Draws {
		return nil, stepError(e.Spec, now.Name, "draws", "draws is %d, but %d are stored; it can only be raised. %s",
			now.Size.Draws, stored.Draws, cure)
	}
	if size := now.Size.Simulations; size > 0 && size != stored.Size.Simulations && float64(size) < stored.Simulations {
		return nil, stepError(e.Spec, now.Name, "simulations",
			"simulations is %d, but %.0f are stored; it can only be raised. %s", size, stored.Simulations, cure)
	}
	if now.Size.ESS > 0 && now.Size.ESS != stored.Size.ESS && now.Size.ESS < stored.ESS && keys == nil {
		return nil, stepError(e.Spec, now.Name, "ess", "ess is %g, but the stored draws have %.0f; it can only be raised. %s",
			now.Size.ESS, stored.ESS, cure)
	}
	// A changed program only brings a warning, since an update of Python, say, should not cost a week's work.
	for _, name := range differing(stored.Programs, now.Programs) {
		if stored.Programs[name] != "" {
			now.Warnings = append(slices.Clone(now.Warnings), fmt.Sprintf(
				"the program %s on PATH has changed since the step began; "+
					"if its results may differ, delete the run's folder and start again", name))
		}
	}
	if stored.Status == core.StepFinished && now.Size == stored.Size && keys == nil {
		now.Warnings = stored.Warnings
	}
	now.Files, now.Programs = stored.Files, stored.Programs
	return adopt(now, stored, keys), nil
}

// checkFiles says which of the model's files is not as it was.
func checkFiles(spec *core.Spec, step string, before map[string]string) error {
	for _, name := range differing(before, spec.Files) {
		if before[name] != "" {
			return spec.Errorf("model", "step %q: the model's file %s has changed since the stored draws were made. %s", step,
				name, cure)
		}
	}
	return nil
}

// differing returns the keys whose values differ, in order.
func differing(a, b map[string]string) (keys []string) {
	for _, key := range slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b)) {
		if a[key] != b[key] {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// MarkOutdated warns in the stored steps that were taken out of their pipeline before the rest of it changed.
func MarkOutdated(records []core.Record) {
	newest := records[len(records)-1]
	for i, record := range records {
		settings := slices.DeleteFunc(differing(record.Settings, newest.Settings), func(key string) bool {
			return strings.HasPrefix(key, "step.")
		})
		files := slices.DeleteFunc(differing(record.Files, newest.Files), func(name string) bool {
			return record.Files[name] == ""
		})
		if changed := slices.Concat(settings, files); len(changed) > 0 {
			records[i].Warnings = append(records[i].Warnings,
				fmt.Sprintf("this step is left from an earlier version of the pipeline: %s was not as it is for step %q",
					changed[0], newest.Name))
		}
	}
}

func orDefault(value string) string { return cmp.Or(value, "the default") }
