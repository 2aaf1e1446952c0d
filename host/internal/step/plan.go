package step

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
)

// Plan compares the pipeline with the store, and changes neither. It returns the
// names of the stored steps that would have to be redone, which is an error
// unless fresh is set.
func (r *Runner) Plan(fresh bool) (redo []string, err error) {
	stored, err := r.Store.Steps()
	if err != nil {
		return nil, err
	}
	r.records, r.stored, r.clock = map[string]store.Step{}, map[string]store.Step{}, clock{wall: processStart}
	files := r.Pipeline.ModelFiles()
	for _, step := range r.Pipeline.Steps {
		record := store.Step{
			Name: step.Name, Method: step.Method, Settings: r.settings(step), Files: files.Named, Programs: files.OnPath, Size: step.Size,
			Layout: r.Model.Layout, Tolerance: step.Tolerance, Open: step.Open, Prior: r.Pipeline.Prior.Definition,
			Metric: r.Metric, Unscaled: r.Pipeline.Distance.MAD && len(r.Metric.Observed) > 0, Adjust: step.Adjust,
			Origin: r.Origin, SummaryNames: r.SummaryNames,
		}
		if i := slices.IndexFunc(stored, func(s store.Step) bool { return s.Name == step.Name }); i >= 0 {
			conflict := r.conflict(step, &record, &stored[i])
			switch {
			case conflict == nil:
				record, r.stored[step.Name] = resumed(stored[i], record), stored[i]
			case fresh || stored[i].Draws == 0: // without draws there is nothing to lose
				redo = append(redo, step.Name)
			default:
				return nil, conflict
			}
		}
		r.records[step.Name] = record
	}
	return redo, nil
}

// Resumes says that the plan keeps a stored step.
func (r *Runner) Resumes() bool { return len(r.stored) > 0 }

// resumed is a stored record with what may change between runs.
func resumed(stored, now store.Step) store.Step {
	if stored.Size != now.Size {
		stored.GaveUp = ""
	}
	stored.Size, stored.Adjust, stored.Prior = now.Size, now.Adjust, now.Prior
	stored.Origin, stored.SummaryNames = now.Origin, now.SummaryNames
	stored.Metric.Kind, stored.Metric.Observed = now.Metric.Kind, now.Metric.Observed
	if now.Metric.Scale != nil {
		stored.Metric.Scale = now.Metric.Scale
	}
	return stored
}

func (r *Runner) settings(step *pipeline.Step) map[string]string {
	settings := r.Pipeline.Settings(step)
	observed := fmt.Sprint(r.Metric.Observed)
	if len(observed) > 200 {
		observed = fmt.Sprintf("%d numbers with the checksum %.8x", len(r.Metric.Observed), sha256.Sum256([]byte(observed)))
	}
	if len(r.Metric.Observed) == 0 { // the model compares with the data itself
		observed = r.Pipeline.DescribeObserved()
	}
	settings[ObservedKey] = observed
	var pauses []string
	for _, pause := range r.Model.Layout.Pauses[1:] {
		pauses = append(pauses, pause.Name+"("+strings.Join(pause.Statistics, ", ")+")")
	}
	settings[pausesKey] = "[" + strings.Join(pauses, ", ") + "]"
	return settings
}

// ObservedKey is the setting that describes the data. It is empty if the pipeline names none.
const ObservedKey = "observed"

// pausesKey is no key of a pipeline, but sorts after those that may be the cause.
const pausesKey = "the model's list of pauses"

const cure = "Change it back, add --fresh to redo the step, or use another folder with --out"

// conflict says why a stored step cannot go on as the pipeline now has it.
func (r *Runner) conflict(step *pipeline.Step, now, stored *store.Step) error {
	if keys := differing(now.Settings, stored.Settings); keys != nil {
		key, also := keys[0], ""
		if own := "step." + step.Name; key == own+".epsilon" || key == own+".accept" {
			also = ". For the same draws at another tolerance, use lazyabcd reweight"
		}
		return r.Pipeline.SettingErrorf(key, "step %q: %s is %s, but was %s for the stored draws. %s%s", step.Name, key, orDefault(now.Settings[key]), orDefault(stored.Settings[key]), cure, also)
	}
	if err := r.checkFiles(step, stored.Files); err != nil {
		return err
	}
	if now.Size.Draws > 0 && now.Size.Draws < stored.Draws {
		return step.Errorf("draws", "draws is %d, but %d are stored; it can only be raised. %s", now.Size.Draws, stored.Draws, cure)
	}
	if now.Size.ESS > 0 && now.Size.ESS != stored.Size.ESS && now.Size.ESS < stored.ESS {
		return step.Errorf("ess", "ess is %g, but the stored draws have %.0f; it can only be raised. %s", now.Size.ESS, stored.ESS, cure)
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
	return keys
}

// MarkOutdated warns in the stored steps that were taken out of their pipeline before the rest of it changed.
func MarkOutdated(records []store.Step) {
	newest := records[len(records)-1]
	for i, record := range records {
		settings := slices.DeleteFunc(differing(record.Settings, newest.Settings), func(key string) bool { return strings.HasPrefix(key, "step.") })
		files := slices.DeleteFunc(differing(record.Files, newest.Files), func(name string) bool { return record.Files[name] == "" })
		if changed := slices.Concat(settings, files); len(changed) > 0 {
			records[i].Warnings = append(records[i].Warnings, fmt.Sprintf("this step is left from an earlier version of the pipeline: %s was not as it is for step %q", changed[0], newest.Name))
		}
	}
}

// checkFiles says which of the model's files is not as it was.
func (r *Runner) checkFiles(step *pipeline.Step, before map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(before)) {
		if r.Pipeline.ModelFiles().Named[name] != before[name] {
			return r.Pipeline.Errorf("model", "step %q: the model's file %s has changed since the stored draws were made. %s", step.Name, name, cure)
		}
	}
	return nil
}

// changedPrograms only warns, since an update of Python, say, should not cost a week's work.
func (r *Runner) changedPrograms(record *store.Step) (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(record.Programs)) {
		if r.Pipeline.ModelFiles().OnPath[name] != record.Programs[name] {
			warnings = append(warnings, fmt.Sprintf("the program %s on PATH has changed since the step began; if its results may differ, delete the run's folder and start again", name))
		}
	}
	return warnings
}

func orDefault(value string) string {
	if value == "" {
		return "the default"
	}
	return value
}
