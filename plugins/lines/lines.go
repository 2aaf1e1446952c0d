// Package lines is the adapter for a program in any language that reads and
// writes lines. docs/reference/lines.md has the protocol. It imports pluginapi and never the host.
package lines

import (
	"cmp"
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

type config struct {
	Command    []string          `json:"command"`
	Parameters []string          `json:"parameters"`
	Summaries  []string          `json:"summaries"`
	Pauses     []pluginapi.Pause `json:"pause"`
	Likelihood bool              `json:"likelihood"`
}

type model struct {
	config
	path string
	env  []string
	// describes says that the program gives its config itself.
	describes bool
	// summaries is how many there must be, or 0 if that is not known.
	summaries int
	family    program.Family
	// session is nil until the program is needed, and after it has gone wrong.
	session atomic.Pointer[session]
	// ahead holds the run lines of the batch in hand, if they can all be sent at once.
	ahead []string
	// ended says that a simulation has finished. singly says that lines cannot go ahead, as one has given a part, which
	// waits for an answer, or has ended the program.
	ended, singly bool
	timeout       time.Duration
}

// New returns the adapter.
func New() pluginapi.Simulator { return serial.New(&model{}) }

func (m *model) Describe(_ context.Context, setup pluginapi.Setup) (d pluginapi.Description, err error) {
	if !m.describes {
		if err := setup.Decode(&m.config); err != nil {
			return d, err
		}
	}
	if m.path, err = program.Find(".", m.Command); err != nil {
		return d, serial.Refuse("command", "%v", err)
	}
	if m.timeout, d.KeepsTimeout = setup.Timeout, true; m.describes {
		err = m.ask(setup)
	} else if d.Note = program.Show(m.Command); m.Parameters != nil {
		m.tell(scriptSetup{Parameters: setup.Expand(m.Parameters)})
	} else {
		m.tell(scriptSetup{Parameters: setup.Parameters})
	}
	if m.summaries = len(m.Summaries); !m.describes { // a forecast may be longer than the data
		m.summaries = cmp.Or(m.summaries, len(setup.ObservedSummaries))
	}
	d.Parameters, d.Summaries, d.Pauses = setup.Expand(m.Parameters), m.Summaries, m.Pauses
	d.MayEmit, d.GivesLikelihood = len(m.Pauses) == 0, m.Likelihood
	return d, err
}

func runLine(parameters []float64, seed uint64) string {
	line := fmt.Appendf(nil, "run %d", number.Seed(seed))
	for _, value := range parameters {
		line = append(append(line, ' '), number.Format(value, -1)...)
	}
	return string(append(line, '\n'))
}

// Preview spares a program without pauses or parts the wait for each line. The last is held back, and so shows
// that the others had one answer each.
func (m *model) Preview(parameters [][]float64, seeds []uint64) {
	m.ahead = nil
	for i := 0; len(m.Pauses) == 0 && !m.singly && i < len(seeds)-1; i++ {
		m.ahead = append(m.ahead, runLine(parameters[i], seeds[i]))
	}
}

func (m *model) Begin(parameters []float64, seed uint64) serial.Simulation {
	s := &simulation{model: m, left: m.timeout}
	if len(m.ahead) > 0 {
		s.input, m.ahead = m.ahead, m.ahead[1:]
	}
	if len(s.input) == 0 || !m.ended || m.singly {
		s.input = []string{runLine(parameters, seed)}
	}
	return s
}

// Close lets the program see the end of its input first.
func (m *model) Close() error {
	if s := m.session.Swap(nil); s != nil {
		s.end(time.Second)
	}
	m.family.Close()
	return nil
}
