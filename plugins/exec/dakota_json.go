package exec

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
)

// dakotaJSON is the parameters file of Dakota's parameters_format json.
func (s *simulation) dakotaJSON() string {
	type object = map[string]any
	variables, responses, continuous := []object{}, []object{}, []int{}
	for i, name := range s.setup.Parameters {
		variables = append(variables, object{"label": name, "value": s.Parameters[i]})
		if !number.IsWhole(s.Parameters[i]) {
			continuous = append(continuous, i+1)
		}
	}
	for _, name := range s.description.Summaries {
		responses = append(responses, object{"label": name, "active_set": 1})
	}
	file, _ := json.MarshalIndent(object{ // parameters are finite
		"variables": variables, "responses": responses, "derivative_variables": continuous,
		"analysis_components": []object{}, "eval_id": s.seed(), "metadata": []string{},
	}, "", "    ")
	return string(file)
}

// dakotaJSONValues reads a results file of results_format json. Its values go by label, and may be in quotes.
func (m *model) dakotaJSONValues(content string) (values []float64, err error) {
	var results struct {
		Fail      json.RawMessage
		Functions map[string]json.RawMessage
	}
	unquoted := func(value json.RawMessage) string { return strings.Trim(string(value), `"`) }
	if err := json.Unmarshal([]byte(content), &results); err != nil {
		return nil, fmt.Errorf("its results file is not Dakota's JSON: %w", err)
	} else if slices.Contains([]string{"true", "1"}, strings.ToLower(unquoted(results.Fail))) {
		return nil, errSaysFailed
	}
	for _, name := range m.description.Summaries {
		if results.Functions[name] == nil {
			return nil, fmt.Errorf(
				"its results file has no %q among its functions; model.config.summaries must have the responses' names", name)
		}
		value, err := number.Parse(unquoted(results.Functions[name]))
		if err != nil {
			return nil, fmt.Errorf("%s in its results file: %w", name, err)
		}
		values = append(values, value)
	}
	return values, nil
}
