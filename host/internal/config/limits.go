package config

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// The limits are far above real use, and keep a mistaken input from taking long.
const (
	maxFileSize    = 1 << 20
	maxKeys        = 10_000
	maxNesting     = 100
	maxParameters  = 500
	maxSteps       = 100
	maxPauses      = 1000
	maxSummaries   = 20_000
	maxConstraints = 1000
	maxJobs        = 100_000
	maxTableCells  = 3_000_000
)

// checkSize guards the parser, whose time is quadratic in the number of keys. Strings can only inflate its counts.
func checkSize(source []byte) error {
	keys := bytes.Count(source, []byte("=")) + bytes.Count(source, []byte("\n["))
	if keys+len(dottedKey.FindAllIndex(source, maxKeys)) > maxKeys {
		return fmt.Errorf("has more than %s keys; is it a pipeline?", text.Grouped(maxKeys))
	}
	depth := 0
	for _, c := range source {
		switch c {
		case ']', '}':
			depth = max(depth-1, 0)
		case '[', '{':
			if depth++; depth > maxNesting {
				return fmt.Errorf("has brackets more than %d deep; is it a pipeline?", maxNesting)
			}
		}
	}
	return nil
}

// dottedKey matches the dots of dotted keys, but not decimal points.
var dottedKey = regexp.MustCompile(`\D\.|\.\D|\.\d+\.`)
