package exec

import (
	"os"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// configureEasyABC is EasyABC's binary_model and binary_model_cluster: a file of numbers in, and one out.
func (m *model) configureEasyABC(c *config) error {
	if c.UseSeed == nil && !c.Cluster {
		// A wrong guess would shift every parameter by one line, in silence.
		return serial.Refuse("convention", "easyabc needs use_seed = true if the first line of the file input is a seed, "+
			"or else use_seed = false")
	}
	stage, err := m.configureCommand(c)
	if err != nil {
		return err
	}
	withSeed := c.UseSeed == nil || *c.UseSeed
	m.use(m.setup.Parameters...)
	if withSeed || c.Cluster {
		m.use(seedName)
	}
	suffix := func(s *simulation) string {
		if c.Cluster {
			return s.seed()
		}
		return ""
	}
	stage.prepare = func(s *simulation, spec *program.Spec) error {
		var lines []string
		if withSeed {
			lines = append(lines, s.seed())
		}
		for _, value := range s.Parameters {
			lines = append(lines, number.Format(value, 15))
		}
		if c.Cluster {
			spec.Command = append(spec.Command, s.seed())
		}
		return s.write("input"+suffix(s), strings.Join(lines, "\n")+"\n")
	}
	stage.results = func(s *simulation) []string { return []string{"output" + suffix(s)} }
	stage.tolerates = (*os.ProcessState).Exited
	stage.read = func(s *simulation, _ string) (pluginapi.Outcome, error) {
		content, err := s.read("output" + suffix(s))
		if err != nil {
			return summaries(nil, err)
		}
		return m.allNumbers("its output file", content)
	}
	return nil
}
