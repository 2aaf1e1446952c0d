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
	// queue holds the run lines of the current batch, if they can all be sent at once.
	queue []string
	// anyFinished says that some simulation has given its result.
	anyFinished bool
	// oneAtATime says that run lines must not be sent ahead. It is set once a simulation has given a part, after which
	// the program reads an answer, or once the program has gone wrong with lines sent ahead.
	oneAtATime bool
	timeout    time.Duration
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
	m.timeout, d.KeepsTimeout = setup.Timeout, true
	if m.describes {
		err = m.readDescription(setup)
		m.summaries = len(m.Summaries) // not the data's number, since a forecast may be longer
	} else {
		parameters := setup.Parameters
		if m.Parameters != nil {
			parameters = setup.Expand(m.Parameters)
		}
		m.setEnv(scriptSetup{Parameters: parameters})
		m.summaries = cmp.Or(len(m.Summaries), len(setup.ObservedSummaries))
		d.Note = program.Show(m.Command)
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

// Preview queues a batch's run lines, so that a program without pauses or parts need not wait for each one. The last
// line is held back until the program is ready for it, which shows that the others had one answer each.
func (m *model) Preview(parameters [][]float64, seeds []uint64) {
	m.queue = nil
	for i := 0; len(m.Pauses) == 0 && !m.oneAtATime && i < len(seeds)-1; i++ {
		m.queue = append(m.queue, runLine(parameters[i], seeds[i]))
	}
}

func (m *model) Begin(parameters []float64, seed uint64) serial.Simulation {
	s := &simulation{model: m, left: m.timeout}
	if len(m.queue) > 0 {
		s.input, m.queue = m.queue, m.queue[1:]
	}
	if len(s.input) == 0 || !m.anyFinished || m.oneAtATime {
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
