// Package report writes report.html, a self-contained page, and saves
// each of its figures as SVG. It reads only results.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Report is the page of one run.
type Report struct {
	// Chapters has the last step first, as that is usually the answer.
	Chapters []*chapter
}

// chapter is one step.
type chapter struct {
	*core.Result
	Verdict  verdict
	Sections []section
	Failures []failure
}

type section struct {
	Title string
	// Text has a paragraph for each element.
	Text    []string
	Figures []*figure
}

type failure struct {
	Draw                         int64
	Parameters, Message, Command string
}

// builder holds a step's result and prior, from which its methods build the sections of a chapter.
type builder struct {
	*core.Result
	prior *prior.Prior
	// varying lists the parameters that get figures: the first maxPanels that are not constants.
	varying []int
	// trials are draws from the prior's marginals, and allowed counts those that satisfy the constraints.
	trials  [][]float64
	allowed float64
}

const (
	maxPanels   = 12
	maxFailures = 5
)

// Add makes a step's chapter, and saves its figures under the run's folder. The result's times may still change.
func (r *Report) Add(folder string, result *core.Result) (err error) {
	s := &builder{Result: result}
	if s.prior, err = prior.Build(result.Record.Prior); err != nil {
		return err
	}
	for j, d := range s.prior.Marginals {
		if !prior.IsConstant(d) && len(s.varying) < maxPanels {
			s.varying = append(s.varying, j)
		}
	}
	c := &chapter{Result: result, Verdict: s.verdict()}
	rule, err := s.rule()
	if err != nil {
		return err
	}
	c.Sections = slices.DeleteFunc([]section{s.closest(), s.marginals(), s.pairs(), s.summaries(), s.tolerance(),
		s.generations(), s.rounds(), s.information(), s.weighting(), s.effort(), rule}, func(s section) bool { return s.Title == "" })
	for _, f := range result.Failures {
		repeated := slices.ContainsFunc(c.Failures, func(shown failure) bool { return shown.Message == f.Message })
		if len(c.Failures) < maxFailures && !repeated {
			c.Failures = append(c.Failures, failure{f.Draw, text.Rounded(result.Record.Layout.Parameters, f.Parameters),
				f.Message, files.RepeatCommand(result.Record, f)})
		}
	}
	r.Chapters = slices.Insert(r.Chapters, 0, c)
	return c.saveFigures(folder)
}

func (c *chapter) saveFigures(folder string) error {
	if err := files.RemoveFigures(folder, c.Name); err != nil {
		return err
	}
	folder = filepath.Join(folder, c.Name, files.FiguresFolder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	n := 0
	for i := range c.Sections {
		c.Sections[i].Figures = slices.DeleteFunc(c.Sections[i].Figures, func(f *figure) bool { return f == nil })
		for _, f := range c.Sections[i].Figures {
			n++
			name := fmt.Sprintf("%02d-%s.svg", n, slug(f.Name))
			if err := os.WriteFile(filepath.Join(folder, name), f.svg, 0o666); err != nil {
				return err
			}
		}
	}
	return nil
}

// slug reduces a name to ASCII letters, digits and hyphens, for use as a file name.
func slug(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyz0123456789", r|0x20) || r < '0'
	})
	return fmt.Sprintf("%.60s", strings.Join(words, "-"))
}

//go:embed report.html
var source string

// Write writes the page into the run's folder.
func (r *Report) Write(folder string) error {
	page, err := template.New("").Funcs(template.FuncMap{
		"at":      text.ToPrecision,
		"seconds": func(s float64) string { return strings.ReplaceAll(text.Seconds(s), " ", "\u00a0") },
		"grouped": text.Grouped[int64],
		"whole":   func(x float64) string { return text.Grouped(int64(math.Round(x))) },
		"command": func(o core.Origin) string { return text.Command(o.Command("run")...) },
		"base":    filepath.Base,
	}).Parse(source)
	if err != nil || len(r.Chapters) == 0 {
		return err
	}
	return files.Replace(filepath.Join(folder, files.ReportFile), func(w io.Writer) error { return page.Execute(w, r) })
}
