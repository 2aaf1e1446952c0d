// Package config turns a pipeline file into a core.Spec, in two stages: Load checks the file by itself, and
// Bind checks it against the model's description. Every error gives the file, the line and a remedy.
package config

import (
	"cmp"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/executor/slurm"
	"github.com/lazyabcd/lazyabcd/host/internal/method/mcmc"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/distance"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Pipeline is a pipeline file that has been checked by itself.
type Pipeline struct {
	// Section is the whole file.
	Section
	// File and Folder are absolute.
	File, Folder string
	Prior        *prior.Prior
	// Setup is what the model is told.
	Setup pluginapi.Setup
	// Plugin is a name, a path or, if isCommand, a program with arguments. Build, if not nil, is run first.
	Plugin, Build []string
	isCommand     bool
	// Cluster is nil to run on this machine.
	Cluster *slurm.Settings

	// spec lacks its steps, and what depends on the model.
	spec core.Spec
	// priorKeys has each parameter's key in [prior].
	priorKeys []string
	// earlier has the settings that stand for the posteriors of earlier runs, where those are priors.
	earlier map[string]string

	data          dataSection
	adaptiveScale bool
	steps         []*stepSection
	files         *modelFiles
}

// Load reads a pipeline and applies overrides of the form KEY=VALUE.
func Load(path string, overrides []string) (*Pipeline, error) {
	source, err := text.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, fault.Input("%s %w", path, err)
	}
	return Parse(path, source, overrides)
}

// Parse is Load for a text that has been read.
func Parse(path string, source []byte, overrides []string) (*Pipeline, error) {
	return parsePipeline(path, source, overrides, true)
}

// ParseModel is Parse for simulating only. It ignores the steps, which need not suit an overridden prior.
func ParseModel(path string, source []byte, overrides []string) (*Pipeline, error) {
	return parsePipeline(path, source, overrides, false)
}

func parsePipeline(path string, source []byte, overrides []string, withSteps bool) (p *Pipeline, err error) {
	if err := checkSize(source); err != nil {
		return nil, fault.Input("%s %w", path, err)
	}
	root, err := parse(source, func(line int) string { return fmt.Sprintf("%s:%d", path, line) })
	if err != nil {
		return nil, err
	}
	if root.child("step") == nil { // a pipeline without steps has one, with every default
		root.value.(*tableNode).put("step", newTable(root.place))
	}
	for _, assignment := range overrides {
		if err := override(root, assignment); err != nil {
			return nil, err
		}
	}
	if !withSteps {
		root.value.(*tableNode).put("step", newTable(root.place))
	}
	file, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case bailout:
			p, err = nil, cause.error
		default:
			panic(cause)
		}
	}()
	p = &Pipeline{Section: Section{node: root}, File: file, Folder: filepath.Dir(file)}
	p.spec.Origin = core.Origin{Path: path, Pipeline: string(source), Set: overrides}
	p.read()
	return p, nil
}

func (p *Pipeline) read() {
	p.allow("seed", "constraints", "model", "prior", "observed", "distance", "step", "cluster")
	seed := scalar(p.Section, "seed", 1, "a whole number", asWhole)
	if seed < 0 {
		p.fail("seed", "seed must be 0 or more, not %d", seed)
	}
	p.readModel(p.section("model"))
	if p.spec.NoModel &&
		!slices.ContainsFunc(p.node.items("step"), func(n *node) bool { return n.child("reuse") != nil }) {
		p.section("model").fail("", missingPlugin)
	}
	p.readPrior()
	p.spec.Seed, p.spec.Prior = uint64(seed), p.Prior.PriorSpec
	p.readObserved(p.section("observed"))
	p.offerParameters()
	p.readDistance(p.section("distance"))
	p.readSteps()
	if p.spec.NoModel {
		p.checkWithoutModel()
	}
	p.readCluster(p.section("cluster"))
}

func (p *Pipeline) readCluster(s Section) {
	s.allow("kind", "jobs", "options")
	if len(s.keys()) > 0 && !s.has("kind") {
		s.fail("", `the key kind is missing; write kind = "slurm"`)
	}
	settings := &slurm.Settings{Jobs: int(cmp.Or(s.count("jobs", maxJobs), 10)),
		Options: list(s, "options", "texts in quotes", as[string])}
	if s.option("kind", "none", "slurm", "none") == "none" {
		return
	}
	for _, step := range p.steps {
		if step.Method == mcmc.Name {
			step.fail("method", `chains wait for each other at every sweep, which a queue cannot serve; `+
				`use method = "smc", or leave out [cluster] and run within one job`)
		}
	}
	p.Cluster, p.spec.ClusterWorkers = settings, settings.Workers()
}

// step returns the step with the given name, or nil.
func (p *Pipeline) step(name string) *stepSection {
	if i := slices.IndexFunc(p.steps, func(s *stepSection) bool { return s.Name == name }); i >= 0 {
		return p.steps[i]
	}
	return nil
}

// Path resolves a path that the pipeline names.
func (p *Pipeline) Path(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(p.Folder, path)
}

func (p *Pipeline) readModel(s Section) {
	s.allow("plugin", "build", "config", "timeout", "max_failures")
	p.spec.NoModel = !p.has("model")
	if p.spec.NoModel {
		return
	} else if !s.has("plugin") {
		s.fail("", missingPlugin)
	}
	p.Plugin, p.Build = s.texts("plugin"), s.texts("build")
	p.spec.MaxFailures, p.Setup.Timeout = s.number("max_failures", 0.1, 0, 1), s.duration("timeout")
	_, p.isCommand = s.node.child("plugin").value.([]*node)
	s.ignore("build", "max_failures", "timeout") // these may change on a resume, to rescue a run that hangs
	var err error
	if p.Setup.Config, err = json.Marshal(s.section("config").node.plain()); err != nil {
		s.fail("config", "config cannot hold inf or nan; write a large number, or a text for the model to read")
	}
}

func (p *Pipeline) readDistance(s Section) {
	s.allow("kind", "scale")
	p.spec.Metric.Kind = s.option("kind", distance.Kinds[0], distance.Kinds...)
	if !s.has("scale") {
		return
	}
	if _, isText := s.node.child("scale").value.(string); isText {
		switch written := s.text("scale", "none"); written {
		case "none":
		case "mad", "adaptive":
			p.spec.ScaleFromPilot, p.adaptiveScale = true, written == "adaptive"
		default:
			s.fail("scale", `scale must be "none", "mad", "adaptive" or a list with a number for each summary, not %q`, written)
		}
		return
	}
	p.spec.Metric.Scale = s.numbers("scale")
	if slices.ContainsFunc(p.spec.Metric.Scale, func(scale float64) bool { return scale <= 0 }) {
		s.fail("scale", "each scale must be above 0, since differences are divided by it")
	}
}

const missingPlugin = `the key plugin is missing; ` +
	`write [model] and under it, say, plugin = "sir" or plugin = ["python3", "model.py"]`
