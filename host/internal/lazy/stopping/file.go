package stopping

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Parse reads a rule file of this or an earlier format. Bind checks its decisions.
func Parse(content []byte) (*Rule, error) {
	var version struct{ Format int }
	if err := json.Unmarshal(content, &version); err != nil {
		return nil, fmt.Errorf("is not a rule file: %w", err)
	}
	if version.Format > Format {
		return nil, fmt.Errorf("has format %d, from a newer lazyabcd; this one reads up to %d, so please upgrade",
			version.Format, Format)
	}
	rule, decoder := &Rule{}, json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(rule); err != nil || rule.Format < 1 || rule.Decisions == nil {
		return nil, errors.New("is not a rule file; name a rule.json from a step's folder")
	}
	return rule, nil
}

// Text returns the rule as rule.json has it. It fails if a number is not finite.
func (r *Rule) Text() ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(r)
	return text.Bytes(), err
}
