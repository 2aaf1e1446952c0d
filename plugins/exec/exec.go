// Package exec is the adapter for a program that cannot be changed. It starts the
// program for each simulation in a scratch folder, and pauses it by watching what
// it writes. A convention is a translation of how parameters go in and results
// come out. It imports pluginapi and never the host.
package exec

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/exec/internal/placeholder"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

type model struct {
	setup       pluginapi.Setup
	description pluginapi.Description
	here        string
	// offered are all the parameters that it may take.
	offered []string
	// known are the placeholders, and used the names that reach the program by any way.
	known []string
	used  map[string]bool
	// constants are the placeholders that a convention adds.
	constants map[string]any

	files     []string
	templates map[string]func(*simulation) (string, error)
	stages    []*stage

	family  program.Family
	scratch scratch
}

// stage is one command of a simulation.
type stage struct {
	command []placeholder.Text
	// program is the path of the command's first word, unless that is made in the scratch folder.
	program string
	stdin   placeholder.Text
	// output is the file to read in place of stdout.
	output string
	// results, if set, names any other files that the outcome is read from.
	results func(*simulation) []string
	// watches are the patterns of the pauses within the command.
	watches []*regexp.Regexp
	// series, if set, matches the lines that have the summaries.
	series *regexp.Regexp
	// pause is the position of the one that follows it, or -1.
	pause int

	// prepare, if set, writes the program's input and adds to its launch.
	prepare func(*simulation, *program.Spec) error
	// tolerates, if set, says which ways of ending other than success are no failure.
	tolerates func(*os.ProcessState) bool
	// hint, if set, may name the cause of a failure, given what the program printed.
	hint func(output string) string
	// read returns the outcome, given stdout or the output file.
	read func(s *simulation, output string) (pluginapi.Outcome, error)
}

// New returns the adapter.
func New() pluginapi.Simulator { return serial.New(&model{}) }

const (
	seedName      = "seed"
	firstSeedName = "first_seed"
	hereName      = "here"
)

func (m *model) Describe(_ context.Context, setup pluginapi.Setup) (d pluginapi.Description, err error) {
	c, err := readConfig(setup)
	if err != nil {
		return d, err
	}
	if m.here, err = os.Getwd(); err != nil {
		return d, err
	}
	m.setup, m.used, m.description.Summaries = setup, map[string]bool{}, c.Summaries
	m.description.GivesLikelihood = c.Likelihood
	m.known = []string{seedName, firstSeedName, hereName}
	m.offered = slices.Clone(setup.Parameters)
	for _, name := range setup.Optional {
		if !slices.Contains(m.offered, name) {
			m.offered = append(m.offered, name)
		}
	}
	for _, name := range m.offered {
		if slices.Contains(m.known, name) {
			return d, &pluginapi.SetupError{Key: "prior." + name, Message: "is a placeholder of its own; rename the parameter"}
		}
		m.known = append(m.known, name)
	}
	m.templates = map[string]func(*simulation) (string, error){}
	if err := cmp.Or(m.adoptFiles(c.Files), conventions[c.Convention].adopt(m, c)); err != nil {
		return d, err
	}
	for _, name := range m.offered {
		if m.used[name] {
			m.description.Parameters = append(m.description.Parameters, name)
		} else if !slices.Contains(setup.Optional, name) {
			return d, &pluginapi.SetupError{Key: "prior." + name, Message: fmt.Sprintf(
				"never reaches the program; put its placeholder into the command, stdin or a template. That is {%[1]s}, or with a width {%[1]s:10.4f} or {%[1]s:5d}", name)}
		}
	}
	if m.setup.Parameters = m.description.Parameters; slices.Equal(m.setup.Parameters, setup.Parameters) {
		m.description.Parameters = nil // so that check shows their order
	}
	m.description.IgnoresSeed = !m.used[seedName] && !m.used[firstSeedName]
	return m.description, nil
}

func (m *model) Close() error {
	m.family.Close()
	return m.scratch.close()
}

func (m *model) use(names ...string) {
	for _, name := range names {
		m.used[name] = true
	}
}

func (m *model) parse(key, source string) (placeholder.Text, error) {
	t, err := placeholder.Parse(source, m.known)
	if err != nil {
		return t, serial.Refuse(key, "%v", err)
	}
	m.use(t.Names()...)
	return t, nil
}

func (m *model) adoptFiles(files []string) error {
	for i, file := range files {
		if _, err := os.Stat(file); err != nil {
			return serial.Refuse("files."+strconv.Itoa(i), "%v; paths start from the pipeline's folder", err)
		}
	}
	m.files = files
	return nil
}

// readAll parses the files of a table that maps names in the scratch folder to sources.
func readAll[T any](key string, table map[string]string, parse func(source string) (T, error)) (map[string]T, error) {
	parsed := map[string]T{}
	for _, name := range slices.Sorted(maps.Keys(table)) {
		if !filepath.IsLocal(name) {
			return nil, serial.Refuse(key, "%q must be a name within the scratch folder", name)
		}
		source, err := os.ReadFile(table[name])
		if err != nil {
			return nil, serial.Refuse(key, "%v; the program's own file goes on the left, and yours on the right", err)
		}
		if parsed[name], err = parse(strings.TrimPrefix(string(source), "\ufeff")); err != nil {
			return nil, serial.Refuse(key, "%s: %v", table[name], err)
		}
	}
	return parsed, nil
}

func (m *model) adoptTemplates(table map[string]string) error {
	texts, err := readAll("templates", table, func(source string) (placeholder.Text, error) { return placeholder.Parse(source, m.known) })
	for name, t := range texts {
		m.use(t.Names()...)
		m.templates[name] = func(s *simulation) (string, error) { return t.Fill(s.values), nil }
	}
	return err
}

// adoptCommand sets up the one command that a config without stages has.
func (m *model) adoptCommand(c *config) (*stage, error) {
	if c.Convention != "pest" { // whose templates are of another kind
		if err := m.adoptTemplates(c.Templates); err != nil {
			return nil, err
		}
	}
	s, err := m.addStage("", stageConfig{Command: c.Command, Stdin: c.Stdin, Output: c.Output}, "command")
	if err != nil {
		return nil, err
	}
	for i, pause := range c.Pauses {
		watch, statistics, err := compile(fmt.Sprintf("pause.%d.match", i), pause.Match)
		if err != nil {
			return nil, err
		}
		s.watches = append(s.watches, watch)
		m.description.Pauses = append(m.description.Pauses, pluginapi.Pause{Name: pause.Name, Statistics: statistics})
	}
	return s, nil
}

// addStage takes the prefix of the stage's keys, and the key of its command, for errors.
func (m *model) addStage(prefix string, c stageConfig, commandKey string) (s *stage, err error) {
	s = &stage{output: c.Output, pause: -1}
	if c.Output != "" && !filepath.IsLocal(c.Output) {
		return nil, serial.Refuse(prefix+"output", "must be a name within the scratch folder, or simulations would share it")
	}
	if s.stdin, err = m.parse(prefix+"stdin", c.Stdin); err != nil {
		return nil, err
	}
	if err := m.setCommand(s, prefix+commandKey, c.Command); err != nil {
		return nil, err
	}
	m.stages = append(m.stages, s)
	return s, nil
}

func (m *model) setCommand(s *stage, key string, command []string) (err error) {
	s.command = make([]placeholder.Text, len(command))
	for i := 0; i < len(command) && err == nil; i++ {
		s.command[i], err = m.parse(key, command[i])
	}
	if err != nil {
		return err
	}
	if len(command) > 0 {
		if slices.ContainsFunc(s.command[0].Names(), func(name string) bool { return name != hereName }) {
			return nil
		}
		command = append([]string{s.command[0].Fill(map[string]any{hereName: m.here})}, command[1:]...)
		if m.templates[filepath.Clean(command[0])] != nil {
			return nil
		}
	}
	if s.program, err = program.Find(m.here, command); err != nil {
		return serial.Refuse(key, "%v", err)
	}
	return nil
}

// wanted is how many summaries there must be, or 0 if that is not known.
func (m *model) wanted() int {
	if m.description.GivesLikelihood {
		return 1
	}
	return cmp.Or(len(m.description.Summaries), len(m.setup.ObservedSummaries))
}
