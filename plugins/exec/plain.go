package exec

import (
	"fmt"
	"regexp"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// configurePlain is for no convention: placeholders in, and patterns out.
func (m *model) configurePlain(c *config) error {
	if len(c.Stages) == 0 {
		s, err := m.configureCommand(c)
		if err != nil {
			return err
		} else if c.Series != "" {
			return m.configureSeries(s, c.Series)
		}
		return m.configureResult(s, "result", c.Result)
	}
	if err := m.configureTemplates(c.Templates); err != nil {
		return err
	}
	m.description.CanSnapshot = len(c.Stages) > 1
	for i, written := range c.Stages {
		prefix := fmt.Sprintf("stage.%d.", i)
		s, err := m.addStage(prefix, written, "command")
		if err != nil {
			return err
		}
		if i == len(c.Stages)-1 {
			return m.configureResult(s, prefix+"result", written.Result)
		}
		pause := pluginapi.Pause{Name: written.Name}
		s.pause, s.read = i, readNothing
		if written.Result != "" {
			var pattern *regexp.Regexp
			if pattern, pause.Statistics, err = compile(prefix+"result", written.Result); err != nil {
				return err
			}
			s.read = byPattern(pattern)
		}
		m.description.Pauses = append(m.description.Pauses, pause)
	}
	return nil
}

func (m *model) configureResult(s *stage, key, source string) error {
	if source == "" {
		s.read = func(_ *simulation, output string) (pluginapi.Outcome, error) { return m.lastLine(output) }
		return nil
	}
	pattern, names, err := compile(key, source)
	if err != nil {
		return err
	}
	if len(names) == 0 || m.description.Summaries != nil {
		return serial.Refuse(key, `must name the summaries itself, with groups such as (?P<size>\S+), and with no key `+
			`summaries beside it`)
	}
	m.description.Summaries, s.read = names, byPattern(pattern)
	return nil
}

// configureSeries takes the summaries from each line that matches a pattern.
func (m *model) configureSeries(s *stage, source string) (err error) {
	var names []string
	if s.series, names, err = compile("series", source); err == nil && len(names) == 0 {
		return serial.Refuse("series", `must have a named group for each number to take, such as (?P<cases>\S+)`)
	}
	m.description.MayEmit = true
	s.read = func(simulation *simulation, _ string) (pluginapi.Outcome, error) {
		return summaries(nil, m.checkCount(fmt.Sprintf("the series of lines that match '%s'", source), simulation.emitted))
	}
	return err
}
