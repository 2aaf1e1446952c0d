// Package report writes report.html, a page that needs nothing beside it, and saves
// each of its figures as SVG. All that it shows comes from the store.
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

	"github.com/lazyabcd/lazyabcd/host/internal/pipeline"
	"github.com/lazyabcd/lazyabcd/host/internal/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/host/internal/results"
	"github.com/lazyabcd/lazyabcd/host/internal/step"
	"github.com/lazyabcd/lazyabcd/host/internal/store"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Report is the page of one run.
type Report struct {
	// Chapters has the last step first, as that is usually the answer.
	Chapters []*chapter
}

// chapter is one step.
type chapter struct {
	*results.Step
	Origin   store.Origin
	Files    map[string]string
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

// subject is what the sections of a chapter are made from.
type subject struct {
	*step.Result
	entry   *results.Step
	prior   *prior.Prior
	weights []float64
	// varying lists the parameters that are not constants, as far as they get figures.
	varying []int
	// trials are draws of the prior's marginals, of which the constraints allow so many.
	trials  [][]float64
	allowed float64
}

const (
	mostPanels   = 12
	mostFailures = 5
)

// Add makes a step's chapter, and saves its figures under the run's folder. The entry's times may still change.
func (r *Report) Add(folder string, result *step.Result, entry *results.Step) (err error) {
	s := &subject{Result: result, entry: entry, weights: result.Sample.Weights()}
	if s.prior, err = result.Prior.Build(); err != nil {
		return err
	}
	for j, d := range s.prior.Marginals {
		if !prior.IsConstant(d) && len(s.varying) < mostPanels {
			s.varying = append(s.varying, j)
		}
	}
	c, path := &chapter{Step: entry, Origin: result.Origin, Files: result.Files}, s.tolerancePath()
	c.Verdict = s.verdict(path)
	summaries, err := s.summaries()
	if err != nil {
		return err
	}
	rule, err := s.rule()
	if err != nil {
		return err
	}
	c.Sections = slices.DeleteFunc([]section{s.closest(), s.marginals(), s.pairs(), summaries, s.tolerance(path), s.course(), s.weighting(), s.effort(), rule},
		func(s section) bool { return s.Title == "" })
	for _, f := range result.Failures {
		if len(c.Failures) < mostFailures && !slices.ContainsFunc(c.Failures, func(shown failure) bool { return shown.Message == f.Message }) {
			c.Failures = append(c.Failures, failure{f.Draw, text.Rounded(result.Layout.Parameters, f.Parameters), f.Message, results.RepeatCommand(result.State, f)})
		}
	}
	r.Chapters = slices.Insert(r.Chapters, 0, c)
	return c.saveFigures(folder)
}

func (c *chapter) saveFigures(folder string) error {
	if err := results.RemoveFigures(folder, c.Name); err != nil {
		return err
	}
	folder = filepath.Join(folder, c.Name, results.FiguresFolder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	n := 0
	for i := range c.Sections {
		c.Sections[i].Figures = slices.DeleteFunc(c.Sections[i].Figures, func(f *figure) bool { return f == nil })
		for _, f := range c.Sections[i].Figures {
			n++
			if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%02d-%s.svg", n, slug(f.name))), f.svg, 0o666); err != nil {
				return err
			}
		}
	}
	return nil
}

// slug makes a file name of anything.
func slug(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool {
		return !strings.ContainsRune("abcdefghijklmnopqrstuvwxyz0123456789", r|0x20) || r < '0'
	})
	return fmt.Sprintf("%.60s", strings.Join(words, "-"))
}

var methodNames = map[string]string{pipeline.Importance: "importance sampling", pipeline.SMC: "sequential Monte Carlo", pipeline.MCMC: "Markov chain Monte Carlo"}

//go:embed report.html
var source string

// Write writes the page into the run's folder.
func (r *Report) Write(folder string) error {
	page, err := template.New("").Funcs(template.FuncMap{
		"at":      text.ToPrecision,
		"seconds": func(s float64) string { return strings.ReplaceAll(text.Seconds(s), " ", "\u00a0") },
		"grouped": text.Grouped[int64],
		"whole":   func(x float64) string { return text.Grouped(int64(math.Round(x))) },
		"command": func(o store.Origin) string { return text.Command(o.Command("run")...) },
		"base":    filepath.Base,
		"method":  func(key string) string { return methodNames[key] },
		"rows":    rows,
	}).Parse(source)
	if err != nil || len(r.Chapters) == 0 {
		return err
	}
	return results.Replace(filepath.Join(folder, results.ReportFile), func(w io.Writer) error { return page.Execute(w, r) })
}

type row struct {
	Name string
	posterior.Marginal
}

func rows(marginals results.Named[posterior.Marginal]) (all []row) {
	for i, name := range marginals.Names {
		all = append(all, row{name, marginals.Values[i]})
	}
	return all
}
