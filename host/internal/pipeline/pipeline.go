// Package pipeline reads a pipeline file into checked values. Every fault is an
// input error with the file, the line and the cure. It knows no model: what can
// only be checked against one is left to package model.
package pipeline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/cluster"
	"github.com/lazyabcd/lazyabcd/host/internal/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/prior"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Pipeline is a checked pipeline file.
type Pipeline struct {
	// Section is the whole file.
	Section
	// File and Folder are absolute.
	File, Folder string
	// Text is the file's, without the overrides.
	Text     string
	Seed     uint64
	Model    Model
	Prior    *prior.Prior
	Observed Observed
	Distance Distance
	Steps    []*Step
	// Cluster is nil to run here.
	Cluster *cluster.Settings

	files *Files
}

// Model is the [model] table.
type Model struct {
	// Plugin is a name or a path, or with IsCommand a program and its arguments.
	Plugin    []string
	IsCommand bool
	// Build is a command to run first, or nil.
	Build []string
	// Config is a JSON object.
	Config      []byte
	MaxFailures float64
	// Timeout is 0 for none.
	Timeout time.Duration
}

// Observed is the [observed] table. At most one of its fields is set.
type Observed struct {
	Summaries []float64
	// File is absolute.
	File string
}

// Distance is the [distance] table.
type Distance struct {
	Kind  string
	Scale []float64
	// MAD says that the scale is to come from a pilot.
	MAD bool
}

// Load reads a pipeline and applies overrides of the form KEY=VALUE.
func Load(path string, overrides []string) (*Pipeline, error) {
	source, err := text.ReadFile(path, maxFileSize)
	if err == nil {
		err = checkSize(source)
	}
	if err != nil {
		return nil, fault.Input("%s %w", path, err)
	}
	return Parse(path, source, overrides)
}

// Parse is Load for a text that has been read.
func Parse(path string, source []byte, overrides []string) (p *Pipeline, err error) {
	root, err := parse(source, func(line int) string { return fmt.Sprintf("%s:%d", path, line) })
	if err != nil {
		return nil, err
	}
	for _, assignment := range overrides {
		if err := override(root, assignment); err != nil {
			return nil, err
		}
	}
	file, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			p, err = nil, cause.error
		default:
			panic(cause)
		}
	}()
	p = &Pipeline{Section: Section{node: root}, File: file, Folder: filepath.Dir(file), Text: string(source)}
	p.read()
	return p, nil
}

func (p *Pipeline) read() {
	p.allow("seed", "constraints", "model", "prior", "observed", "distance", "step", "cluster")
	seed := scalar(p.Section, "seed", 1, "a whole number", asWhole)
	if seed < 0 {
		p.refuse("seed", "seed must be 0 or more, not %d", seed)
	}
	p.Seed = uint64(seed)
	p.Model = readModel(p.section("model"))
	p.Prior = readPrior(p.Section)
	p.Observed = p.readObserved(p.section("observed"))
	p.Distance = readDistance(p.section("distance"))
	p.readSteps()
	p.readCluster(p.section("cluster"))
}

const maxJobs = 100_000

func (p *Pipeline) readCluster(s Section) {
	s.allow("kind", "jobs", "options")
	if len(s.keys()) > 0 && !s.has("kind") {
		s.refuse("", `the key kind is missing; write kind = "slurm"`)
	}
	settings := &cluster.Settings{Jobs: int(cmp.Or(s.count("jobs", maxJobs), 10)), Options: list(s, "options", "texts in quotes", as[string])}
	if s.option("kind", "none", "slurm", "none") == "none" {
		return
	}
	for _, step := range p.Steps {
		if step.Method == MCMC {
			step.refuse("method", `chains wait for each other at every sweep, which a queue cannot serve; use method = "smc", or leave out [cluster] and run within one job`)
		}
	}
	p.Cluster = settings
}

// Step returns the one of some name.
func (p *Pipeline) Step(name string) *Step {
	return p.Steps[slices.IndexFunc(p.Steps, func(s *Step) bool { return s.Name == name })]
}

// Path resolves a path that the pipeline names.
func (p *Pipeline) Path(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(p.Folder, path)
}

func readModel(s Section) Model {
	s.allow("plugin", "build", "config", "timeout", "max_failures")
	if !s.has("plugin") {
		s.refuse("", `the key plugin is missing; write [model] and under it, say, plugin = "sir" or plugin = ["python3", "model.py"]`)
	}
	m := Model{Plugin: s.texts("plugin"), Build: s.texts("build"), MaxFailures: s.number("max_failures", 0.1, 0, 1), Timeout: s.duration("timeout")}
	_, m.IsCommand = s.node.child("plugin").value.([]*node)
	s.ignore("build", "max_failures", "timeout") // or a run that hangs could never be rescued
	var err error
	if m.Config, err = json.Marshal(s.section("config").node.plain()); err != nil {
		s.refuse("config", "config cannot hold inf or nan; write a large number, or a text for the model to read")
	}
	return m
}

func (p *Pipeline) readObserved(s Section) Observed {
	s.allow("summaries", "file")
	if s.has("summaries") && s.has("file") {
		s.refuse("file", "give either summaries or file, not both")
	}
	observed := Observed{Summaries: s.numbers("summaries")}
	if s.has("file") {
		observed.File = p.Path(s.text("file", ""))
	}
	return observed
}

func readDistance(s Section) Distance {
	s.allow("kind", "scale")
	d := Distance{Kind: s.option("kind", distance.Kinds[0], distance.Kinds...)}
	if n := s.node.child("scale"); n == nil {
		return d
	} else if written, isText := n.value.(string); isText {
		if d.MAD = written == "mad"; s.text("scale", "none") != "none" && !d.MAD {
			s.refuse("scale", `scale must be "none", "mad" or a list with a number for each summary, not %q`, written)
		}
		return d
	}
	d.Scale = s.numbers("scale")
	if slices.ContainsFunc(d.Scale, func(scale float64) bool { return scale <= 0 }) {
		s.refuse("scale", "each scale must be above 0, since differences are divided by it")
	}
	return d
}

// Settings returns all that bears on a step's results, by dotted key, but for the
// step's size and the observed data. Defaults are left out, so that keys which a
// later release adds do not count as changes.
func (p *Pipeline) Settings(step *Step) map[string]string {
	settings := map[string]string{"prior": strings.Join(p.Prior.Names, ", ")}
	for _, key := range []string{"seed", "constraints", "model", "prior", "distance"} {
		flatten(settings, key, p.node.child(key))
	}
	for s := step; s != nil; s = s.Proposal.From {
		key := "step." + s.Name
		flatten(settings, key, s.node)
		if s.RuleFile != "" {
			settings[key+".stopping.rule"] = s.RuleFile
		}
		for _, size := range []string{"draws", "ess", "budget"} {
			if s != step && s.has(size) { // extending an earlier step would move this one's proposal
				settings[key+"."+size] = show(s.node.child(size))
			}
		}
	}
	return settings
}

// SettingErrorf returns an input error at the line of one of the keys of Settings.
func (p *Pipeline) SettingErrorf(key, format string, arguments ...any) error {
	for _, step := range p.Steps {
		if own, isOwn := strings.CutPrefix(key, "step."+step.Name+"."); isOwn {
			return Section{node: step.node}.Errorf(own, format, arguments...)
		}
	}
	return p.Errorf(key, format, arguments...)
}

var unbounded = math.Inf(1)
