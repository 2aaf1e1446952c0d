package lines

import (
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// setupVariable has, as JSON, what a script of the R package must know to match its function's arguments.
const setupVariable = "LAZYABCD_SETUP="

type scriptSetup struct {
	Parameters []string        `json:"parameters"`
	Optional   []string        `json:"optional,omitempty"`
	Config     json.RawMessage `json:"config,omitempty"`
	// Describe asks the script to begin with the line "@describe" and a JSON object.
	Describe bool `json:"describe"`
}

// Describing returns the adapter for a script of the R package, which describes itself. model.config is then the
// script's.
func Describing(command []string) pluginapi.Simulator {
	return serial.New(&model{config: config{Command: command}, describes: true})
}

// setEnv sets what the program will find in its environment.
func (m *model) setEnv(setup scriptSetup) {
	encoded, _ := json.Marshal(setup) // the config came as JSON
	m.env = []string{setupVariable + string(encoded)}
}

// readDescription starts the script, and takes its description. The process then goes on to simulate.
func (m *model) readDescription(setup pluginapi.Setup) error {
	script := scriptSetup{setup.Parameters, setup.Optional, setup.Config, true}
	m.setEnv(script)
	s, err := m.open()
	if err != nil {
		return err
	}
	line, err := s.receive()
	var answer struct {
		config
		Refusal *pluginapi.SetupError
	}
	if text, isAnswer := strings.CutPrefix(line, "@describe "); err != nil || !isAnswer ||
		json.Unmarshal([]byte(text), &answer) != nil {
		s.end(time.Second)
		return fmt.Errorf("%s ended before it called lazyabcd::serve%s", program.Show(m.Command), s.tail())
	}
	m.session.Store(s)
	if answer.Refusal != nil {
		return answer.Refusal
	}
	answer.Command, script.Describe = m.Command, false
	m.config = answer.config
	m.setEnv(script)
	return nil
}
