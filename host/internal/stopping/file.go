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
		return nil, fmt.Errorf("has format %d, from a newer lazyabcd; this one reads up to %d, so please upgrade", version.Format, Format)
	}
	rule, decoder := &Rule{}, json.NewDecoder(bytes.NewReader(content))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(rule); err != nil || rule.Format < 1 || rule.Decisions == nil {
		return nil, errors.New("is not a rule file; name a rule.json from a step's folder")
	}
	return rule, nil
}
