package config

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// readSimulations reads a table in the form of export. Only the parameters that vary and the summaries must be there.
func (p *Pipeline) readSimulations(path string, s *stepSection, spec *core.Spec) (examples []core.Example, err error) {
	t, columns, err := openSimulations(path, spec, p.needed(spec.Inputs()))
	if err != nil {
		return nil, err
	}
	rows, err := t.Records()
	lastDraw := ""
	for _, row := range rows {
		cell := func(name string) table.Cell {
			if i := slices.Index(columns.all, name); i >= 0 {
				return row[i]
			}
			return table.Cell{}
		}
		status := strings.ToLower(cmp.Or(cell("status").Text, "completed"))
		isCopy := lastDraw != "" && cell("draw").Text == lastDraw && t.Has("status") &&
			!slices.Contains(spec.Prior.Names, "draw")
		lastDraw = cell("draw").Text
		if status == "stopped" || isCopy {
			// Which simulations went on may have depended on how they began, which would bias the fit.
			s.Warnings = append(s.Warnings,
				fmt.Sprintf("only the first %s of the simulations in %s are used, as some were stopped or split from there on; "+
					"if they are from a run, name its folder", text.Grouped(len(examples)), filepath.Base(path)))
			break
		}
		if status != "completed" && status != "failed" {
			return nil, t.Errorf(cell("status"), "a status must be completed, stopped or failed, not %.40q", status)
		} else if cell("kept").Text == "near_data" {
			continue
		}
		values := make([]float64, columns.parameters)
		for j := range values {
			if values[j], err = t.Number(row[j]); err != nil {
				return nil, err
			}
		}
		example := core.Example{Parameters: p.complete(columns.all[:columns.parameters], values)}
		summaries := row[len(row)-columns.summaries:]
		if !slices.ContainsFunc(summaries, func(c table.Cell) bool { return !c.IsMissing() }) {
			status = "failed"
		}
		for k := 0; k < len(summaries) && status == "completed"; k++ {
			value, err := t.Number(summaries[k])
			if err != nil {
				return nil, err
			}
			example.Summaries = append(example.Summaries, value)
		}
		examples = append(examples, example)
	}
	return examples, err
}

// simulationColumns names the columns to read. It begins with so many parameters, and ends with so many summaries.
type simulationColumns struct {
	all                   []string
	parameters, summaries int
}

// openSimulations reads a table and finds its columns. The summaries are those that the model names or, if it names
// none, all the columns that are left over.
func openSimulations(path string, spec *core.Spec, needed []string) (t *table.Table, columns simulationColumns,
	err error) {
	if t, err = table.Read(path, spec.Prior.Names, maxTableCells); err != nil {
		return nil, columns, err
	}
	for _, name := range spec.Prior.Names {
		if slices.Contains(needed, name) || t.Has(name) {
			columns.all = append(columns.all, name)
		}
	}
	columns.parameters = len(columns.all)
	columns.all = append(columns.all, slices.DeleteFunc([]string{"draw", "status", "kept"}, func(name string) bool {
		return !t.Has(name) || slices.Contains(columns.all, name)
	})...)
	summaries := spec.SummaryNames
	if len(summaries) == 0 {
		summaries = t.OtherHeadings(append([]string{"draw"}, columns.all...))
		if details := slices.Index(summaries, "copy"); details >= 0 && t.Has("survival") {
			summaries = summaries[:details]
		}
		// Numbered headings, such as the y1, y2 and so on of export, give the order themselves.
		if len(summaries) > 0 && numbering(summaries) != nil {
			slices.SortStableFunc(summaries, func(a, b string) int {
				return numbering([]string{a})[0] - numbering([]string{b})[0]
			})
		}
		if want := len(spec.Metric.Observed); want > 0 && len(summaries) != want || len(summaries) == 0 {
			return nil, columns, fmt.Errorf("%s has %s besides the parameters (%s), but the data have %s; "+
				"give it a heading for each of %s, and then the summaries in the data's order",
				path, text.Count(len(summaries), "column", "columns"), abbreviate(summaries), text.Count(want, "summary",
					"summaries"), abbreviate(spec.Prior.Names))
		}
	}
	columns.all, columns.summaries = append(columns.all, summaries...), len(summaries)
	t, err = table.Read(path, columns.all, maxTableCells)
	return t, columns, err
}

// DescribeTable returns what stands in for the description of a model that the pipeline leaves out. Its first table
// names the summaries.
func (p *Pipeline) DescribeTable() (d pluginapi.Description, err error) {
	first, spec := p.steps[0], p.spec
	path := p.Path(first.reuse[0])
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		if records, _ := readRecords(path); len(records) > 0 { // an error is given when its simulations are read
			d.Parameters = namesAt(records[0].Layout.Parameters, records[0].Inputs())
		}
		return d, nil
	}
	spec.Metric.Observed = p.Setup.ObservedSummaries
	var required []int
	for column, name := range p.Prior.Names {
		if !slices.Contains(p.Setup.Optional, name) {
			required = append(required, column)
		}
	}
	_, columns, err := openSimulations(path, &spec, p.needed(required))
	if err != nil {
		return d, first.Errorf("reuse", "reuse: %v", err)
	}
	// The table's parameters count as the model's, as they would for a model that names none.
	for column, name := range p.Prior.Names {
		if slices.Contains(required, column) || slices.Contains(columns.all[:columns.parameters], name) &&
			slices.Contains(p.Setup.Parameters, name) {
			d.Parameters = append(d.Parameters, name)
		}
	}
	d.Summaries = columns.all[len(columns.all)-columns.summaries:]
	return d, nil
}
