package config

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// dataSection is the [observed] table.
type dataSection struct {
	query  table.Query
	sheet  string
	ignore []string
	noise  noiseSection
	// values are the data's summaries once the model is known, with NaN for a missing one.
	values []float64
}

// tableKeys say which part of a file the data are.
var tableKeys = []string{"column", "by", "where", "gaps", "sheet"}

func (p *Pipeline) readObserved(s Section) {
	s.allow(append([]string{"summaries", "file", "ignore", "noise"}, tableKeys...)...)
	if s.has("summaries") && s.has("file") {
		s.fail("file", "give either summaries or file, not both")
	}
	p.Setup.ObservedSummaries = list(s, "summaries", "numbers", func(value any) (float64, bool) {
		number, isFinite := asFinite(value)
		return number, isFinite || math.IsNaN(number)
	})
	if s.has("file") {
		p.Setup.ObservedFile = p.Path(s.text("file", ""))
	}
	for _, key := range tableKeys {
		if s.has(key) && !s.has("file") {
			s.fail(key, "%s applies only to a file; add file, or remove it", key)
		}
	}
	if s.has("sheet") && !table.IsWorkbook(p.Setup.ObservedFile) {
		s.fail("sheet", "sheet applies only to an .xlsx file; remove it")
	}
	p.data = dataSection{sheet: s.text("sheet", ""), ignore: s.texts("ignore"), query: table.Query{
		Columns: s.texts("column"), By: s.text("by", ""), Gaps: s.option("gaps", "", table.Missing, table.Skip),
	}}
	where := s.section("where")
	for _, column := range where.keys() {
		switch value := where.node.child(column).value.(type) {
		case *tableNode, []*node:
			where.fail(column, `%s must be one text, number or date, as in where = { region = "north" }`, column)
		default:
			p.data.query.Where = append(p.data.query.Where, table.Condition{Column: column, Value: fmt.Sprint(value)})
		}
	}
	if names := p.data.query.Names(); len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		s.fail("column", "a column is named twice among column, by and where; name each once")
	}
	p.readNoise(s)
}

// bindData gives a spec its data and its metric, which is empty if the model compares with the data itself.
func (p *Pipeline) bindData(spec *core.Spec, d pluginapi.Description) (warnings []string, err error) {
	s, values, key := p.section("observed"), p.Setup.ObservedSummaries, "summaries"
	compares := d.GivesDistance || d.GivesLikelihood
	for _, key := range append([]string{"ignore"}, tableKeys...) {
		if s.has(key) && (compares || len(d.Observed) > 0 && key != "ignore") {
			return nil, s.Errorf(key, "%s does not apply, since the model reads the data itself; remove it", key)
		}
	}
	if s.has("noise") && (compares || len(d.Observed) > 0 && p.data.noise.columns != nil) {
		return nil, s.Errorf("noise", "this noise does not apply, since the model reads the data itself; "+
			"remove it, or have the model return its outputs")
	} else if compares {
		return nil, nil
	}
	var cells [][]float64
	if p.Setup.ObservedFile != "" {
		key, values = "file", d.Observed
	}
	if p.Setup.ObservedFile != "" && len(values) == 0 && len(d.Summaries) <= maxSummaries {
		file, err := p.data.read(p.Setup.ObservedFile, d.Summaries)
		if err != nil && slices.ContainsFunc(p.data.noise.columns,
			func(name string) bool { return strings.Contains(err.Error(), strconv.Quote(name)) }) {
			return nil, s.Errorf("noise", "%s A name in noise must be a parameter under [prior], or a column of that file",
				text.Sentence(err.Error()))
		} else if err != nil {
			return nil, s.Errorf(key, "%v", err)
		}
		values, spec.Labels, spec.Series, warnings, cells = file.values, file.labels, file.series, file.warnings, file.also
	}
	m := p.spec.Metric
	switch n := max(len(values), len(d.Summaries)); {
	case n > maxSummaries:
		return nil, s.Errorf(key, "there are %s summaries, and the limit is %s; "+
			"ABC works best with few, so have the model condense them",
			text.Grouped(n), text.Grouped(maxSummaries))
	case slices.ContainsFunc(values, func(x float64) bool { return math.IsInf(x, 0) }):
		return nil, s.Errorf(key, "the summaries of the data are not all finite: %g", values)
	case len(d.Summaries) > 0 && len(values) != len(d.Summaries) && spec.NoModel:
		return nil, p.steps[0].Errorf("reuse", "reuse: besides the prior's parameters, %s has %s (%s), but the "+
			"data have %d; "+
			"name a table that lazyabcd export wrote, and give the prior all its parameters",
			p.steps[0].reuse[0], text.Count(len(d.Summaries), "column", "columns"), abbreviate(d.Summaries), len(values))
	case len(d.Summaries) > 0 && len(values) != len(d.Summaries) && key == "file":
		return nil, s.Errorf(key, "the model gives %s (%s), but the file has %d (%s); "+
			"see that it has one number for each, in that order",
			text.Count(len(d.Summaries), "summary",
				"summaries"), abbreviate(d.Summaries), len(values),
			abbreviate(strings.Fields(strings.Trim(fmt.Sprint(values), "[]"))))
	case len(d.Summaries) > 0 && len(values) != len(d.Summaries):
		return nil, s.Errorf(key, "the model gives %s (%s), but the pipeline has %d; "+
			"write [observed] summaries = […] with one number for each, in that order",
			text.Count(len(d.Summaries), "summary", "summaries"), abbreviate(d.Summaries), len(values))
	case m.Scale != nil && len(m.Scale) != len(values):
		return nil, p.Errorf("distance.scale", "distance: scale has %s for %s; give one for each",
			text.Count(len(m.Scale), "number", "numbers"), text.Count(len(values), "summary", "summaries"))
	case len(values) == 0 && m.HasNoise():
		return nil, s.Errorf("noise", "noise needs data; add summaries or file")
	case len(values) == 0:
		return nil, nil
	}
	if m.HasNoise() && p.has("distance") {
		m.Scale, spec.ScaleFromPilot, warnings = nil, false,
			append(warnings, "noise gives the likelihood, so [distance] is not used")
	}
	spec.Metric, p.data.values = m, values
	if err := p.leaveOut(spec); err != nil {
		return nil, err
	}
	return warnings, p.bindNoise(spec, cells)
}

// leaveOut marks the summaries that are missing or ignored.
func (p *Pipeline) leaveOut(spec *core.Spec) error {
	values, s := p.data.values, p.section("observed")
	names, leftOut := core.SummaryNames(spec.SummaryNames, len(values)), make([]bool, len(values))
	spec.Ignored, spec.Metric.Observed = make([]bool, len(values)), slices.Clone(values)
	for _, name := range p.data.ignore {
		k := slices.Index(names, name)
		if k < 0 {
			k = slices.Index(spec.Labels, name)
		}
		if k < 0 {
			return s.Errorf("ignore", "there is no summary %q; %s", name, text.Suggest(name, slices.Concat(names, spec.Labels)))
		}
		spec.Ignored[k] = true
	}
	for k, value := range values {
		if leftOut[k] = spec.Ignored[k] || math.IsNaN(value); leftOut[k] {
			spec.Metric.Observed[k], spec.Metric.LeftOut = 0, leftOut
		}
	}
	if !slices.Contains(leftOut, false) {
		return s.Errorf("", "every summary is missing or ignored, so there is nothing to fit")
	}
	return nil
}

func abbreviate(names []string) string {
	if len(names) > 8 {
		return strings.Join(names[:6], ", ") + ", …, " + names[len(names)-1]
	}
	return strings.Join(names, ", ")
}
