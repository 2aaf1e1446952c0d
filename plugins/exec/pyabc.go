package exec

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

const (
	pyabcOutput   = "model_output"
	pyabcSumstat  = "sumstat"
	pyabcDistance = "distance"
)

// configurePyABC is pyABC's ExternalModel, and its ExternalSumStat and ExternalDistance if there are such.
func (m *model) configurePyABC(c *config) error {
	if c.CreateFolder && c.Sumstat == nil && c.Distance == nil {
		return serial.Refuse("create_folder", "needs sumstat, a program that turns the model's folder into numbers")
	} else if c.SumstatCreateFolder && (c.Sumstat == nil || c.Distance == nil) {
		return serial.Refuse("sumstat_create_folder", "needs sumstat, and distance to read its folder")
	}
	m.placeholders, m.constants = append(m.placeholders, "loc"), map[string]any{"loc": pyabcOutput}
	simulate, err := m.configureCommand(c)
	if err != nil {
		return err
	}
	m.use(m.setup.Parameters...)
	simulate.hint = folderHint("create_folder")
	simulate.prepare = withTarget(pyabcOutput, c.CreateFolder, func(s *simulation) (arguments []string) {
		for i, name := range m.setup.Parameters {
			arguments = append(arguments, name+"="+number.Format(s.Parameters[i], -1)+" ") // pyABC adds this blank
		}
		return arguments
	})
	last, target := simulate, pyabcOutput
	follow := func(key string, command []string, inputs ...string) error {
		last.read = readNothing
		if last, err = m.addStage("", stageConfig{Command: command}, key); err == nil {
			last.prepare = withTarget(key, key == pyabcSumstat && c.SumstatCreateFolder, func(*simulation) []string {
				return inputs
			})
			if key == pyabcSumstat {
				last.hint = folderHint("sumstat_create_folder")
			}
		}
		target = key
		return err
	}
	if c.Sumstat != nil {
		if err := follow(pyabcSumstat, c.Sumstat, "model_output="+target); err != nil {
			return err
		}
	}
	if c.Distance != nil {
		m.description.GivesDistance = true
		if m.setup.ObservedFile == "" {
			return serial.Refuse("distance", "needs [observed] file, with the observed statistics in the form that this "+
				"program reads")
		}
		if err := follow(pyabcDistance, c.Distance, "sumstat_0="+target, "sumstat_1="+m.setup.ObservedFile); err != nil {
			return err
		}
	}
	last.read = func(s *simulation, _ string) (pluginapi.Outcome, error) {
		content, err := s.read(target)
		if err != nil {
			return summaries(nil, fmt.Errorf("%w; unless it holds numbers, name a sumstat program", err))
		}
		if c.Distance == nil {
			return m.allNumbers("its target", content)
		}
		distance, err := number.Parse(content)
		return pluginapi.Outcome{Kind: pluginapi.Distance, Values: []float64{distance}}, err
	}
	return nil
}

// withTarget passes arguments, and then an empty file or folder to write to, as pyABC does.
func withTarget(target string, isFolder bool, arguments func(*simulation) []string) func(*simulation,
	*program.Spec) error {
	return func(s *simulation, spec *program.Spec) error {
		spec.Command = append(append(spec.Command, arguments(s)...), "target="+filepath.Join(s.folder, target))
		if err := os.RemoveAll(filepath.Join(s.folder, target)); err != nil {
			return err
		} else if isFolder {
			return os.Mkdir(filepath.Join(s.folder, target), 0o700)
		}
		return s.write(target, "")
	}
}

// folderHint is for a program that took its target for a folder.
func folderHint(key string) func(string) string {
	return func(output string) string {
		if !strings.Contains(strings.ToLower(output), "directory") {
			return ""
		}
		return ". If its target is to be a folder, set " + key + " = true"
	}
}
