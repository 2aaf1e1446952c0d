package exec

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/internal/tail"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// progress is what a snapshot holds beside the scratch folder.
type progress struct {
	Parameters []float64
	// Seed changes when a simulation is split; FirstSeed does not.
	Seed, FirstSeed uint64
	Stage           int
}

type simulation struct {
	*model
	progress
	folder string
	// values fill the placeholders of the current stage.
	values map[string]any
	// command is the last one started, and output the end of what it wrote.
	command []string
	output  tail.Buffer
	running *watcher
	// earlier is what the stage's output file held before it began, or nil.
	earlier []byte
	// emitted counts the summaries of a series so far.
	emitted int
}

func (m *model) Begin(parameters []float64, seed uint64) serial.Simulation {
	return &simulation{model: m, progress: progress{Parameters: parameters, Seed: seed, FirstSeed: seed}}
}

// Next goes on to the next matching line, or to the end of the stage.
func (s *simulation) Next(_ context.Context, halts func(pause int) bool) (outcome pluginapi.Outcome, err error) {
	if s.folder == "" {
		if s.folder, err = s.scratch.create(); err != nil {
			return outcome, err
		}
		if err := s.copyFiles(); err != nil {
			return outcome, err
		}
	}
	if outcome, err = s.advance(halts); err != nil {
		return serial.Lost(s.fail(err))
	}
	if outcome.Kind == serial.Part {
		s.emitted += len(outcome.Values)
	} else if outcome.Kind != pluginapi.Paused {
		s.Drop()
	}
	return outcome, nil
}

// Freeze holds the program at a line of its series.
func (s *simulation) Freeze() { s.running.freeze() }

func (s *simulation) advance(halts func(pause int) bool) (outcome pluginapi.Outcome, err error) {
	stage := s.stages[s.Stage]
	if s.running == nil {
		s.setValues()
		if err := s.clearOutputs(); err != nil {
			return outcome, err
		}
		if err := s.fillTemplates(); err != nil {
			return outcome, err
		}
		if err := s.launch(stage); err != nil {
			return outcome, err
		}
	}
	if outcome, err = s.running.watch(halts); err != nil || outcome.Kind != 0 {
		return outcome, err
	}
	output, err := s.finish(stage)
	if err != nil {
		return outcome, err
	}
	if outcome, err = stage.read(s, output); err != nil || s.Stage == len(s.stages)-1 {
		return outcome, err
	}
	s.Stage++
	if stage.pause < 0 {
		return s.advance(halts)
	}
	outcome.Kind, outcome.Pause = pluginapi.Paused, stage.pause
	return outcome, nil
}

// setValues gives each stage a seed of its own. With one for all, stages would
// repeat each other's random numbers, and copies would differ in law from their original.
func (s *simulation) setValues() {
	seed := s.Seed
	if s.Stage > 0 {
		seed = rand.NewPCG(seed, uint64(s.Stage)).Uint64()
	}
	s.values = map[string]any{
		hereName: s.here, seedName: float64(number.Seed(seed)), firstSeedName: float64(number.Seed(s.FirstSeed)),
	}
	maps.Copy(s.values, s.constants)
	for i, name := range s.setup.Parameters {
		s.values[name] = s.Parameters[i]
	}
}

func (s *simulation) seed() string { return number.Format(s.values[seedName].(float64), -1) }

func (s *simulation) fillTemplates() error {
	for name, fill := range s.templates {
		content, err := fill(s)
		if err := cmp.Or(err, s.write(name, content)); err != nil {
			return err
		}
	}
	return nil
}

// startPatience is how long to keep trying to start a program on a machine that is out of processes or memory.
const startPatience = 4 * time.Second

func (s *simulation) launch(stage *stage) error {
	spec := program.Spec{Folder: s.folder, Stderr: &s.output}
	for _, word := range stage.command {
		spec.Command = append(spec.Command, word.Fill(s.values))
	}
	if stdin := stage.stdin.Fill(s.values); stdin != "" {
		spec.Stdin = strings.NewReader(strings.TrimSuffix(stdin, "\n") + "\n")
	}
	if stage.prepare != nil {
		if err := stage.prepare(s, &spec); err != nil {
			return err
		}
	}
	s.command = append([]string(nil), spec.Command...)
	spec.Command[0] = cmp.Or(stage.program, spec.Command[0])
	var process *program.Process
	err := fault.Retry(context.Background(), startPatience, func() (err error) {
		if process, err = s.family.Start(spec); fault.OfMachine(err) {
			return fault.Passing(err)
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("it cannot be started: %w", err)
	}
	s.running = newWatcher(process, stage, s.folder, &s.output)
	return nil
}

// finish returns the output of a command whose stdout has ended.
func (s *simulation) finish(stage *stage) (string, error) {
	w := s.running
	s.running = nil
	if state := w.process.Wait(); program.Killed(state) {
		return "", fmt.Errorf("%w (%v)", pluginapi.ErrKilled, state)
	} else if !state.Success() && (stage.tolerates == nil || !stage.tolerates(state)) {
		return "", fmt.Errorf("it ended with %v%s", state, s.hint(stage))
	}
	if stage.output == "" {
		return w.text(), nil
	}
	return s.read(stage.output)
}

// hint names the likely cause of a failure. The commonest is a path that is right only in the pipeline's folder.
func (s *simulation) hint(stage *stage) string {
	for _, word := range s.command[1:] {
		_, inScratch := os.Stat(filepath.Join(s.folder, word))
		if info, err := os.Stat(word); err == nil && !info.IsDir() && filepath.IsLocal(word) && inScratch != nil {
			return fmt.Sprintf(`. It runs in a scratch folder, so write "{here}/%s", or list that in files`, word)
		}
	}
	if stage.hint != nil {
		return stage.hint(s.output.String())
	}
	return ""
}

// Drop ends the simulation wherever it is.
func (s *simulation) Drop() {
	s.kill()
	s.scratch.release(s.folder)
}

func (s *simulation) kill() {
	if s.running != nil {
		s.running.process.Kill(0)
		s.running = nil
	}
}

// fail ends the simulation, and returns the cause with the command, the parameters and the end of the output.
func (s *simulation) fail(cause error) error {
	s.kill()
	kept := ""
	switch {
	case errors.Is(cause, pluginapi.ErrKilled), fault.OfMachine(cause):
		s.scratch.release(s.folder)
	case fault.OfMachine(s.scratch.tryToWrite()):
		// A program cannot say that the disk is full, but it may have filled it by itself.
		s.scratch.release(s.folder)
		if fault.OfMachine(s.scratch.tryToWrite()) {
			cause = fault.Passing(fmt.Errorf("%w, and %s cannot be written to; make room, or set TMPDIR", cause, os.TempDir()))
		}
	case s.scratch.keep(s.folder):
		kept = "\nIts scratch folder is kept: " + s.folder
		fmt.Fprintln(os.Stderr, "A simulation failed."+kept)
	}
	if s.command == nil {
		s.command = []string{s.stages[s.Stage].command[0].Fill(s.values)}
	}
	return fmt.Errorf("%s with %s: %w%s%s", program.Show(s.command), text.Assignments(s.setup.Parameters, s.Parameters),
		cause, &s.output, kept)
}

// write replaces a file of the scratch folder. It may be run, as a filled script is.
func (s *simulation) write(name, content string) error {
	path := filepath.Join(s.folder, name)
	if filepath.Dir(name) != "." {
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
	}
	return os.WriteFile(path, []byte(content), 0o700)
}
