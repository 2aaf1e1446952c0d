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
	// here is the pipeline's folder.
	here string
	// offered are all the parameters that the program may take, optional ones included.
	offered []string
	// placeholders are the names that a command or a template may have in braces.
	placeholders []string
	// used has the names whose values reach the program, by a placeholder or by a convention.
	used map[string]bool
	// constants has the values of the placeholders that a convention adds.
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
	// pause is the position of the pause that follows the stage, or -1.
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
	m.placeholders = []string{seedName, firstSeedName, hereName}
	m.offered = slices.Clone(setup.Parameters)
	for _, name := range setup.Optional {
		if !slices.Contains(m.offered, name) {
			m.offered = append(m.offered, name)
		}
	}
	for _, name := range m.offered {
		if slices.Contains(m.placeholders, name) {
			return d, &pluginapi.SetupError{Key: "prior." + name, Message: "is a placeholder of its own; rename the parameter"}
		}
		m.placeholders = append(m.placeholders, name)
	}
	m.templates = map[string]func(*simulation) (string, error){}
	if err := cmp.Or(m.configureFiles(c.Files), conventions[c.Convention].configure(m, c)); err != nil {
		return d, err
	}
	for _, name := range m.offered {
		if m.used[name] {
			m.description.Parameters = append(m.description.Parameters, name)
		} else if !slices.Contains(setup.Optional, name) {
			return d, &pluginapi.SetupError{Key: "prior." + name, Message: fmt.Sprintf(
				"never reaches the program; put its placeholder into the command, stdin or a template. "+
					"That is {%[1]s}, or with a width {%[1]s:10.4f} or {%[1]s:5d}", name)}
		}
	}
	m.setup.Parameters = m.description.Parameters
	if slices.Equal(m.setup.Parameters, setup.Parameters) {
		m.description.Parameters = nil // so that check shows their order
	}
	m.description.IgnoresSeed = !m.used[seedName] && !m.used[firstSeedName]
	return m.description, nil
}

func (m *model) Close() error {
	m.family.Close()
	return m.scratch.close()
}

// use records that the values of some names reach the program.
func (m *model) use(names ...string) {
	for _, name := range names {
		m.used[name] = true
	}
}

func (m *model) parse(key, source string) (placeholder.Text, error) {
	t, err := placeholder.Parse(source, m.placeholders)
	if err != nil {
		return t, serial.Refuse(key, "%v", err)
	}
	m.use(t.Names()...)
	return t, nil
}

func (m *model) configureFiles(files []string) error {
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

func (m *model) configureTemplates(table map[string]string) error {
	texts, err := readAll("templates", table, func(source string) (placeholder.Text, error) {
		return placeholder.Parse(source, m.placeholders)
	})
	for name, t := range texts {
		m.use(t.Names()...)
		m.templates[name] = func(s *simulation) (string, error) { return t.Fill(s.values), nil }
	}
	return err
}

// configureCommand sets up the one command that a config without stages has.
func (m *model) configureCommand(c *config) (*stage, error) {
	if c.Convention != "pest" { // whose templates are of another kind
		if err := m.configureTemplates(c.Templates); err != nil {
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

// addStage appends a stage. Errors name its keys with prefix before them, and its command by commandKey.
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

// setCommand parses a stage's command, and finds its program unless that differs from one simulation to the next.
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

// summaryCount is how many summaries there must be, or 0 if that is not known.
func (m *model) summaryCount() int {
	if m.description.GivesLikelihood {
		return 1
	}
	return cmp.Or(len(m.description.Summaries), len(m.setup.ObservedSummaries))
}
