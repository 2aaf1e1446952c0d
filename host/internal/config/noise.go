package config

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/formula"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/noise"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// noiseSection is observed.noise, as far as it can be read without the data.
type noiseSection struct {
	laws []core.NoiseLaw
	// tables has each law's own table, and targets the column or summary that it is for. That is "" for all the others.
	tables  []Section
	targets []string
	// parameters are those that the formulas read, and columns the other names in them.
	parameters []int
	columns    []string
	// lists has the keys that are lists, with a number for each summary of their law.
	lists []noiseList
}

type noiseList struct {
	law     int
	key     string
	numbers []float64
}

// name is what stands for the list in its law's formula.
func (l noiseList) name() string { return fmt.Sprintf("__%s%d", l.key, l.law) }

func (p *Pipeline) readNoise(observed Section) {
	if !observed.has("noise") {
		return
	}
	s, n := observed.section("noise"), &p.data.noise
	var targets []string
	for _, key := range s.keys() {
		if _, isTable := s.node.child(key).value.(*tableNode); isTable {
			targets = append(targets, key)
		}
	}
	if len(targets) < len(s.keys()) || targets == nil {
		p.readLaw(s, "", targets)
	}
	for _, target := range targets {
		p.readLaw(s.section(target), target, nil)
	}
	p.data.query.Also, p.spec.Metric.Noise.Laws = n.columns, n.laws
}

func (p *Pipeline) readLaw(s Section, target string, others []string) {
	n := &p.data.noise
	if !s.has("dist") {
		s.fail("", `the key dist is missing; write, say, noise = { dist = "normal", sd = 0.1 }, or choose from %s`,
			strings.Join(noise.Families, ", "))
	}
	law := core.NoiseLaw{Family: s.option("dist", "", noise.Families...), Keys: map[string]string{}}
	s.allow(slices.Concat(noise.Keys(law.Family), others, []string{"dist"})...)
	for _, key := range noise.Keys(law.Family) {
		if !s.has(key) {
			s.fail("dist", "%s needs the key %s: a number, or the name of a parameter to fit", law.Family, key)
		}
		switch value := s.node.child(key).value.(type) {
		case string:
			law.Keys[key] = value
			p.noteNames(s, key, value)
		case []*node:
			n.lists = append(n.lists, noiseList{len(n.laws), key, s.numbers(key)})
			law.Keys[key] = n.lists[len(n.lists)-1].name()
		default:
			law.Keys[key] = strconv.FormatFloat(scalar(s, key, noDefault, "a number or a formula", asFinite), 'e', -1, 64)
		}
	}
	n.laws, n.tables, n.targets = append(n.laws, law), append(n.tables, s), append(n.targets, target)
}

// noteNames finds the parameters in a formula. Any other name must be a column of the data file.
func (p *Pipeline) noteNames(s Section, key, source string) {
	const mostColumns = 20
	n := &p.data.noise
	for { // each pass finds one more column
		scope := formula.InOrder(slices.Concat(p.Prior.Names, n.columns))
		scope.Uses = func(column int) {
			if column < len(p.Prior.Names) && !slices.Contains(n.parameters, column) {
				n.parameters = append(n.parameters, column)
			}
		}
		_, err := formula.Compile(source, scope)
		unknown, isUnknown := errors.AsType[*formula.UnknownError](err)
		switch {
		case err == nil:
			return
		case isUnknown && p.Setup.ObservedFile != "" && len(n.columns) < mostColumns:
			n.columns = append(n.columns, unknown.Name)
		case isUnknown:
			s.fail(key, "%q: %v To fit it, give it a distribution under [prior]", text.Clip(source, 100),
				text.Sentence(err.Error()))
		default:
			s.fail(key, "%q: %v", text.Clip(source, 100), err)
		}
	}
}

// needsData says whether the noise can be drawn only once the data have been read.
func (n *noiseSection) needsData() bool {
	return n.columns != nil || n.lists != nil ||
		slices.ContainsFunc(n.targets, func(target string) bool { return target != "" })
}

// bindNoise gives each summary its law, and checks the laws on draws from the prior. cells has the numbers in each
// column of the data file that the formulas read.
func (p *Pipeline) bindNoise(spec *core.Spec, cells [][]float64) error {
	n, m := &p.data.noise, &spec.Metric
	if !m.HasNoise() {
		return nil
	}
	names := core.SummaryNames(spec.SummaryNames, len(m.Observed))
	nameOf := func(k int) string {
		if spec.Labels != nil {
			return spec.Labels[k]
		}
		return names[k]
	}
	if n.needsData() {
		if err := p.assignLaws(m, names, nameOf); err != nil {
			return err
		}
		if err := p.assignCells(m, cells, nameOf); err != nil {
			return err
		}
	}
	model, err := noise.New(m, p.Prior.Names)
	if err != nil {
		return err
	}
	own, _ := p.Prior.Propose(nil) // it has been checked
	draws, streams := make([][]float64, min(1000, 1+1_000_000/max(len(names), 1))), stream.New(0, "noise")
	for i := range draws {
		draws[i] = own.Nth(streams, int64(i))
	}
	switch wrong, at := model.CheckData(draws); {
	case wrong == nil:
		return nil
	case wrong.Key == "":
		return n.tables[wrong.Law].Errorf("dist", "%s: %v; choose another dist, or leave it out with ignore",
			nameOf(wrong.Summary), wrong)
	case n.parameters != nil:
		values := make([]float64, len(n.parameters))
		for i, column := range n.parameters {
			values[i] = at[column]
		}
		return n.tables[wrong.Law].Errorf(wrong.Key,
			"at %s, which the prior allows, %v. Narrow the prior, as with min = 0, or change the formula",
			text.Rounded(namesAt(p.Prior.Names, n.parameters), values), wrong)
	case m.Noise.Columns != nil:
		return n.tables[wrong.Law].Errorf(wrong.Key, "%s: %v; mend it, or leave it out with ignore", nameOf(wrong.Summary),
			wrong)
	default:
		return n.tables[wrong.Law].Errorf(wrong.Key, "%v", wrong)
	}
}

// assignLaws prefers a summary's own law to its column's, and that to the common one.
func (p *Pipeline) assignLaws(m *core.Metric, names []string, nameOf func(int) string) error {
	n, columns := &p.data.noise, p.data.query.Columns
	m.Noise.Of = make([]int, len(names))
	for k, name := range names {
		law := slices.Index(n.targets, name)
		if law < 0 && columns != nil {
			law = slices.Index(n.targets, columns[k*len(columns)/len(names)])
		}
		if law < 0 {
			law = slices.Index(n.targets, "")
		}
		m.Noise.Of[k] = law
	}
	for law, target := range n.targets {
		if known := slices.Concat(columns, names); target != "" && !slices.Contains(known, target) {
			return n.tables[law].Errorf("", "%q is neither listed in observed.column nor a summary's name; %s", target,
				text.Suggest(target, known))
		}
	}
	for k, law := range m.Noise.Of {
		if law < 0 && !m.IsLeftOut(k) {
			return p.section("observed").Errorf("noise",
				"noise does not cover %s; give each column its own, or add a dist for all the others", nameOf(k))
		}
	}
	return nil
}

func (p *Pipeline) assignCells(m *core.Metric, columns [][]float64, nameOf func(int) string) error {
	n := &p.data.noise
	m.Noise.Columns = slices.Clone(n.columns)
	for _, list := range n.lists {
		column, taken := make([]float64, len(m.Observed)), 0
		for k, law := range m.Noise.Of {
			if law == list.law {
				if taken++; taken <= len(list.numbers) {
					column[k] = list.numbers[taken-1]
				}
			}
		}
		if taken != len(list.numbers) {
			return n.tables[list.law].Errorf(list.key, "%s has %s for %s; give one for each, or one for all",
				list.key, text.Count(len(list.numbers), "number", "numbers"), text.Count(taken, "value", "values"))
		}
		m.Noise.Columns, columns = append(m.Noise.Columns, list.name()), append(columns, column)
	}
	for k := 0; k < len(m.Observed) && columns != nil; k++ {
		row := make([]float64, len(columns))
		for j, column := range columns {
			// Several columns of data follow one another, and share the cells of their rows.
			if row[j] = column[k%len(column)]; math.IsNaN(row[j]) {
				row[j] = 0
				if !m.IsLeftOut(k) && n.reads(m.Noise.Of[k], n.columns[j], p.Prior.Names) {
					return p.section("observed").Errorf("noise",
						"%s has a value, but the column %s has none there; fill it, or leave the value out with ignore", nameOf(k),
						n.columns[j])
				}
			}
		}
		m.Noise.Cells = append(m.Noise.Cells, row)
	}
	return nil
}

// reads says whether one of the laws reads a column of the data file.
func (n *noiseSection) reads(law int, column string, parameters []string) (found bool) {
	scope := formula.InOrder(slices.Concat(parameters, n.columns))
	scope.Uses = func(position int) { found = found || scope.Names[position] == column }
	for _, source := range n.laws[law].Keys {
		_, _ = formula.Compile(source, scope) // only a list's stand-in can fail
	}
	return found
}

// describeNoise returns a text that changes when the noise does.
func (p *Pipeline) describeNoise(n core.Noise) string {
	written := show(p.section("observed").node.child("noise"))
	if p.data.noise.columns != nil {
		written += fmt.Sprintf(" on cells with the checksum %.8x", sha256.Sum256(fmt.Append(nil, n.Cells)))
	}
	return written
}
