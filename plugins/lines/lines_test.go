package lines

import (
	"bufio"
	"bytes"
	"io"
	"testing"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// Whatever a program prints, what is taken from it keeps to the protocol.
func FuzzAnswers(f *testing.F) {
	f.Add([]byte(
		"a banner\r\n @pause early 1.5D+02\n@pause late 1 nan\n@done 1 2\n@fail why\n@loglik -inf\n@distance 1-3\nx@done"))
	f.Fuzz(func(t *testing.T, output []byte) {
		m := &model{
			summaries: 2, config: config{
				Pauses: []pluginapi.Pause{
					{Name: "early", Statistics: []string{"a"}}, {Name: "late", Statistics: []string{"a", "b"}},
				},
			},
		}
		s, last := &simulation{model: m, begun: &session{stdout: bufio.NewReaderSize(bytes.NewReader(output), 64),
			log: io.Discard}}, -1
		for {
			line, err := s.begun.receive()
			if err != nil {
				return
			}
			outcome, err := s.parse(line)
			if err != nil {
				continue
			}
			wanted, known := map[pluginapi.Kind]int{pluginapi.Paused: outcome.Pause + 1, pluginapi.Summaries: 2,
				pluginapi.Distance: 1, pluginapi.LogLikelihood: 1, pluginapi.Failed: 0}[outcome.Kind]
			if !known || len(outcome.Values) != wanted || outcome.Kind == pluginapi.Paused && outcome.Pause <= last {
				t.Fatalf("%q gives %+v", line, outcome)
			} else if outcome.Kind == pluginapi.Paused {
				last = outcome.Pause
			}
		}
	})
}
