package exec

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/program"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

const (
	dakotaParameters = "params.in"
	dakotaResults    = "results.out"
)

// configureDakota is Dakota's fork interface. It has no slot for a seed, so the seed is the evaluation's id.
func (m *model) configureDakota(c *config) error {
	if m.summaryCount() == 0 || c.Labeled && c.Summaries == nil {
		return serial.Refuse("convention", `dakota needs the names of the driver's responses, as in summaries = ["peak"]`)
	}
	if c.JSON && c.Aprepro {
		return serial.Refuse("json", "cannot stand beside aprepro, as the parameters file has one format; "+
			"remove one of the two")
	}
	for i := range m.summaryCount() - len(c.Summaries) {
		m.description.Summaries = append(m.description.Summaries, fmt.Sprintf("response_fn_%d", i+1))
	}
	m.placeholders = append(m.placeholders, "PARAMETERS", "RESULTS")
	m.constants = map[string]any{"PARAMETERS": dakotaParameters, "RESULTS": dakotaResults}
	stage, err := m.configureCommand(c)
	if err != nil {
		return err
	}
	m.use(m.setup.Parameters...)
	stage.prepare = func(s *simulation, spec *program.Spec) error {
		if !c.Verbatim {
			spec.Command = append(spec.Command, dakotaParameters, dakotaResults)
		}
		spec.Env = []string{"DAKOTA_PARAMETERS_FILE=" + dakotaParameters, "DAKOTA_RESULTS_FILE=" + dakotaResults}
		if c.JSON {
			return s.write(dakotaParameters, s.dakotaJSON())
		}
		return s.write(dakotaParameters, s.dakotaFile(c.Aprepro))
	}
	stage.results = func(*simulation) []string { return []string{dakotaResults} }
	stage.tolerates = func(state *os.ProcessState) bool { return state.Exited() && state.ExitCode() != 255 }
	stage.read = func(s *simulation, _ string) (pluginapi.Outcome, error) {
		content, err := s.read(dakotaResults)
		if err != nil {
			return summaries(nil, err)
		} else if strings.HasPrefix(strings.TrimSpace(content), "{") {
			return summaries(m.dakotaJSONValues(content))
		}
		return summaries(m.dakotaValues(content, c.Labeled))
	}
	return nil
}

func (s *simulation) dakotaFile(aprepro bool) string {
	var file strings.Builder
	line := func(value any, name, apreproName string) {
		if aprepro {
			fmt.Fprintf(&file, "%20s{ %-15s = %22v }\n", "", apreproName, value)
		} else {
			fmt.Fprintf(&file, "%20s%22v %s\n", "", value, name)
		}
	}
	var continuous []int
	line(len(s.Parameters), "variables", "DAKOTA_VARS")
	for i, name := range s.setup.Parameters {
		written := number.Format(s.Parameters[i], -1)
		if !number.IsWhole(s.Parameters[i]) {
			written, continuous = fmt.Sprintf("%.15e", s.Parameters[i]), append(continuous, i)
		}
		line(written, name, name)
	}
	line(len(s.description.Summaries), "functions", "DAKOTA_FNS")
	for i, name := range s.description.Summaries {
		tag := fmt.Sprintf("ASV_%d:%s", i+1, name)
		line(1, tag, tag)
	}
	line(len(continuous), "derivative_variables", "DAKOTA_DER_VARS")
	for k, i := range continuous {
		tag := fmt.Sprintf("DVV_%d:%s", k+1, s.setup.Parameters[i])
		line(i+1, tag, tag)
	}
	line(0, "analysis_components", "DAKOTA_AN_COMPS")
	line(s.seed(), "eval_id", "DAKOTA_EVAL_ID")
	line(0, "metadata", "DAKOTA_METADATA")
	return file.String()
}

// labelWithBrackets matches a label such as u[0], whose bracket does not start a gradient.
var labelWithBrackets = regexp.MustCompile(`^[^\d.+\-\[][^\[]*(\[[^\[\]]*\][^\[]*)+$`)

// beforeDerivatives returns the words before any gradients and Hessians, which some drivers write unasked.
func beforeDerivatives(content string) []string {
	words := strings.Fields(content)
	for i, word := range words {
		if before, _, found := strings.Cut(word, "["); found && !labelWithBrackets.MatchString(word) {
			return append(words[:i], strings.Fields(before)...)
		}
	}
	return words
}

var errSaysFailed = errors.New("its results file says that it failed")

// dakotaValues reads values that may each have a label after them.
func (m *model) dakotaValues(content string, byLabel bool) ([]float64, error) {
	if strings.HasPrefix(strings.ToLower(strings.TrimSpace(content)), "fail") {
		return nil, errSaysFailed
	}
	var (
		values []float64
		labels []string
	)
	for _, word := range beforeDerivatives(content) {
		value, err := number.Parse(word)
		if last := len(labels) - 1; err == nil {
			values, labels = append(values, value), append(labels, "")
		} else if last >= 0 && labels[last] == "" && !strings.HasPrefix(word, "**") {
			labels[last] = word
		} else {
			return nil, fmt.Errorf("its results file must have each value before its label: %w", err)
		}
	}
	if err := m.checkCount("its results file", len(values)); err != nil || !byLabel {
		return values, err
	}
	ordered := make([]float64, len(values))
	for i, name := range m.description.Summaries {
		k := slices.Index(labels, name)
		if k < 0 {
			return nil, fmt.Errorf("its results file has no value with the label %q", name)
		}
		ordered[i] = values[k]
	}
	return ordered, nil
}
