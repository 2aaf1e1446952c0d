// Package report writes report.html, a self-contained page, and saves
// each of its figures as SVG. It reads only results.
package report

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Report is the page of one run.
type Report struct {
	Title string
	// Chapters has the last step first, as that is usually the answer.
	Chapters []*chapter
}

// chapter is one step.
type chapter struct {
	*core.Result
	Findings findings
	// Posterior has the figures that come first.
	Posterior []*figure
	// Details are the sections on how the run was tuned, which are folded away.
	Sections, Details []section
	Failures          []failure
	// Command is the one that was run. TimedCommand is empty, or adds the costs that were timed up to this step.
	Command, TimedCommand string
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
	// varying lists the parameters that get figures beyond their marginals: the first maxPanels that are not constants.
	varying []int
	// trials are draws from the prior's marginals, and allowed counts those that satisfy the constraints.
	trials  [][]float64
	allowed float64
}

const (
	maxPanels    = 12
	maxMarginals = 60
	maxFailures  = 5
)

// Add makes a step's chapter, and saves its figures under the run's folder. The result's times may still change.
func (r *Report) Add(folder string, result *core.Result) (err error) {
	s := &builder{Result: result}
	if s.prior, err = prior.Build(result.Record.Prior); err != nil {
		return err
	}
	s.varying = s.prior.Varying()
	s.varying = s.varying[:min(len(s.varying), maxPanels)]
	c := &chapter{Result: result, Findings: s.findings(), Posterior: drawn(s.marginals())}
	rule, err := s.rule()
	if err != nil {
		return err
	}
	c.Sections = present(s.closest(), s.summaries(files.ReadPredictions(folder, result)), s.pairs(), s.tolerance(),
		s.rounds(), s.information())
	c.Details = present(s.generations(), s.weighting(), s.effort(), rule)
	for _, f := range result.Failures {
		repeated := slices.ContainsFunc(c.Failures, func(shown failure) bool { return shown.Message == f.Message })
		if len(c.Failures) < maxFailures && !repeated {
			c.Failures = append(c.Failures, failure{f.Draw, text.Rounded(result.Record.Layout.Parameters, f.Parameters),
				f.Message, files.RepeatCommand(result.Record, f)})
		}
	}
	c.Command, c.TimedCommand = text.Command(result.Record.Origin.Command("run")...), r.timedCommand(result)
	r.Chapters = slices.Insert(r.Chapters, 0, c)
	return c.saveFigures(folder)
}

// timedCommand returns a command that repeats the run into another folder, with the costs that were timed in a step and
// in those before it. It returns "" if none was timed.
func (r *Report) timedCommand(last *core.Result) string {
	var settings []string
	for _, c := range append([]*chapter{{Result: last}}, r.Chapters...) {
		var stages []string
		for i, name := range c.Stopping.Costs.Names {
			// A cost is a finite number or a formula, which JSON and TOML write alike.
			value, _ := json.Marshal(c.Stopping.Costs.Values[i])
			stages = append(stages, fmt.Sprintf("%q=%s", name, strings.ReplaceAll(string(value), `\u003c`, "<")))
		}
		if stages != nil && c.Record.Stopping.Costs == nil {
			settings = slices.Insert(settings, 0, "--set", fmt.Sprintf("step.%s.stopping.costs={%s}", c.Name,
				strings.Join(stages, ",")))
		}
	}
	if settings == nil {
		return ""
	}
	return text.Command(slices.Concat(last.Record.Origin.Command("run"), settings, []string{"--out", "runs/again"})...)
}

// present leaves out the sections that do not apply, and the figures that had nothing to draw.
func present(sections ...section) []section {
	for i := range sections {
		sections[i].Figures = drawn(sections[i].Figures)
	}
	return slices.DeleteFunc(sections, func(s section) bool { return s.Title == "" })
}

func drawn(figures []*figure) []*figure {
	return slices.DeleteFunc(figures, func(f *figure) bool { return f == nil })
}

func (c *chapter) saveFigures(folder string) error {
	if err := files.RemoveFigures(folder, c.Name); err != nil {
		return err
	}
	folder = filepath.Join(folder, c.Name, files.FiguresFolder)
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	figures := slices.Clip(c.Posterior)
	for _, part := range slices.Concat(c.Sections, c.Details) {
		figures = append(figures, part.Figures...)
	}
	for i, f := range figures {
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%02d-%s.svg", i+1, slug(f.Name))), f.svg, 0o666); err !=
			nil {
			return err
		}
	}
	return nil
}

// slug reduces a name to ASCII letters, digits and hyphens, for use as a file name.
func slug(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	})
	return fmt.Sprintf("%.60s", strings.Join(words, "-"))
}

// Write writes the page into the run's folder.
func (r *Report) Write(folder string) error {
	if len(r.Chapters) == 0 {
		return nil
	}
	origin := r.Chapters[0].Record.Origin
	r.Title = filepath.Base(origin.Path)
	if origin.FromRun == r.Title {
		// The pipeline is in the run's folder, as when Python's or R's fit wrote it. The user knows only the folder.
		absolute, _ := filepath.Abs(folder)
		r.Title = filepath.Base(absolute)
	}
	return writePage(folder, files.ReportFile, r)
}
