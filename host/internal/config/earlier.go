package config

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// earlierRuns gathers the parameters whose prior is an earlier run's posterior.
type earlierRuns struct {
	pipeline *Pipeline
	reader   *priorReader
	runs     []*earlierRun
}

// earlierRun is one step of a run, with the parameters that are drawn jointly from its posterior.
type earlierRun struct {
	folder string
	record core.Record
	prior  *prior.Prior
	// key is the first that names it.
	key string
	// taken has the positions in its prior of all the parameters that are taken. joint has those that are not derived
	// from the others, and columns their positions in the new prior.
	taken, joint, columns []int
}

// add reads a key of [prior] that names a run.
func (e *earlierRuns) add(key string) {
	r, s := e.reader, e.reader.section(key)
	s.allow("dist", "run", "step")
	if !s.has("run") {
		s.fail("dist", `posterior needs the key run, as in run = "runs/old"`)
	}
	run := e.open(s, key)
	names := []string{key}
	if size := formula.Size(key, run.prior.Names); size > 0 {
		names = make([]string, size)
		for i := range names {
			names[i] = formula.Element(key, i)
		}
	}
	var specs []core.DistributionSpec
	for i, name := range names {
		column := slices.Index(run.prior.Names, name)
		if column < 0 {
			s.fail("run", "%s has no parameter %q; %s", s.text("run", ""), name, text.Suggest(name, run.prior.Names))
		}
		spec := run.prior.Specs[column]
		switch inputs := run.prior.Inputs(column); {
		case prior.IsConstant(run.prior.Marginals[column]):
			value, _ := run.prior.Marginals[column].Bounds()
			spec = core.DistributionSpec{Family: "choice", Values: []float64{value}}
		case !run.prior.IsDerived(column) ||
			slices.ContainsFunc(inputs, func(input int) bool { return !slices.Contains(run.taken, input) }):
			run.joint, run.columns = append(run.joint, column), append(run.columns, len(r.Names)+i)
		case spec.Family == prior.Dirichlet:
			spec = core.DistributionSpec{
				Family: prior.Derived, Formulas: map[string]string{prior.Derived: "1 - " + strings.Join(names[:i], " - ")},
			}
			r.Conditions = append(r.Conditions, name+" > 0")
		}
		specs, run.taken = append(specs, spec), append(run.taken, column)
	}
	r.add(key, names[0] != key, specs...)
}

// open returns the step that a key names, which is the run's last unless it says otherwise.
func (e *earlierRuns) open(s Section, key string) *earlierRun {
	folder, step := filepath.Clean(e.pipeline.Path(s.text("run", ""))), s.text("step", "")
	records, err := readRecords(folder)
	if err != nil {
		s.fail("run", "%v", err)
	}
	var names []string
	for _, record := range records {
		names = append(names, record.Name)
	}
	i := slices.Index(names, step)
	if step == "" {
		i = len(names) - 1
	} else if i < 0 {
		s.fail("step", "%s has no step %q; %s", folder, step, text.Suggest(step, names))
	}
	if i < 0 || records[i].Status != core.StepFinished {
		s.fail("run", "%s has not finished; run its pipeline to the end first", folder)
	}
	for _, run := range e.runs {
		if run.folder == folder && run.record.Name == names[i] {
			return run
		}
	}
	run := &earlierRun{folder: folder, record: records[i], key: key}
	if run.prior, err = prior.Build(run.record.Prior); err != nil {
		s.fail("run", "%v", err)
	}
	e.runs = append(e.runs, run)
	return run
}

// fit gives the parameters of each run their joint distribution, and those of its constraints that are on them alone.
func (e *earlierRuns) fit() {
	r := e.reader
	for _, run := range e.runs {
		if run.joint == nil {
			continue
		}
		var specs []core.DistributionSpec
		rows, weights, err := run.sample()
		if err == nil {
			specs, err = prior.FitPosterior(run.prior, run.joint, rows, weights, run.key)
		}
		if err != nil {
			r.section(run.key).fail("run", "%s: %v", run.folder, err)
		}
		for i, column := range run.columns {
			r.Specs[column] = specs[i]
		}
		var names []string
		for _, column := range run.taken {
			names = append(names, run.prior.Names[column])
		}
		for _, condition := range run.prior.Conditions {
			if _, err := formula.CompileCondition(condition, formula.InOrder(names)); err == nil {
				r.Conditions = append(r.Conditions, condition)
			}
		}
		if e.pipeline.earlier == nil {
			e.pipeline.earlier = map[string]string{}
		}
		e.pipeline.earlier["prior."+run.key+".run"] = "a posterior with the checksum " + checksumOf(run.path())
	}
}

// path is that of posterior.csv. Unlike a result that is made again from the store, it is the same on every machine.
func (r *earlierRun) path() string { return filepath.Join(r.folder, r.record.Name, "posterior.csv") }

func (r *earlierRun) sample() (rows [][]float64, weights []float64, err error) {
	file, err := os.Open(r.path())
	if err != nil {
		return nil, nil, fmt.Errorf("%w; run its pipeline again, which writes that file", err)
	}
	defer func() { err = cmp.Or(err, file.Close()) }()
	reader, width := csv.NewReader(file), len(r.prior.Names)
	reader.FieldsPerRecord = width + 4 // draw, and then distance, weight and log_weight
	for _, err = reader.Read(); err == nil; {
		var cells []string
		if cells, err = reader.Read(); err != nil {
			break
		}
		row := make([]float64, len(r.joint)+1)
		for j, column := range append(slices.Clone(r.joint), width+1) {
			if err == nil {
				row[j], err = strconv.ParseFloat(cells[1+column], 64)
			}
		}
		rows, weights = append(rows, row[:len(r.joint)]), append(weights, row[len(r.joint)])
	}
	if errors.Is(err, io.EOF) {
		return rows, weights, nil
	}
	return nil, nil, fmt.Errorf("posterior.csv is not as lazyabcd wrote it: %w", err)
}

func readRecords(folder string) ([]core.Record, error) {
	stored, err := store.Open(folder)
	if err != nil {
		return nil, err
	}
	records, err := stored.Records()
	return records, cmp.Or(err, stored.Close())
}
