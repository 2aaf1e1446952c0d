package exec

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// pakmanDistances has the distance for each answer of a program. A rejection is infinitely far, so that no epsilon of
// the step can accept it.
var pakmanDistances = map[string]float64{
	"1\n": 0, "accept\n": 0, "accepted\n": 0,
	"0\n": math.Inf(1), "reject\n": math.Inf(1), "rejected\n": math.Inf(1),
}

// configurePakman is for a simulator that holds the data, reads its tolerance, and only accepts or rejects.
func (m *model) configurePakman(c *config) error {
	// A text is passed as it is spelt, since the program may read it as an integer.
	tolerance := string(c.Tolerance)
	if _, err := number.Parse(tolerance); err != nil && json.Unmarshal(c.Tolerance, &tolerance) != nil {
		return serial.Refuse("tolerance", `must be the tolerance as the program reads it, such as "2"`)
	}
	stage, err := m.configureCommand(c)
	if err != nil {
		return err
	}
	m.use(m.setup.Parameters...)
	m.description.GivesDistance = true
	stage.prepare = func(s *simulation, spec *program.Spec) error {
		var words []string
		for _, value := range s.Parameters {
			words = append(words, number.Format(value, -1))
		}
		spec.Stdin = strings.NewReader(tolerance + "\n" + strings.Join(words, " ") + "\n")
		return nil
	}
	stage.read = func(_ *simulation, output string) (outcome pluginapi.Outcome, err error) {
		distance, known := pakmanDistances[output]
		if !known {
			err = fmt.Errorf("it must write exactly one line, accept or reject (or 1 or 0), but wrote %.80q", output)
		}
		return pluginapi.Outcome{Kind: pluginapi.Distance, Values: []float64{distance}}, err
	}
	return nil
}
