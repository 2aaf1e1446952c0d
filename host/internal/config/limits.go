package config

import (
	"bytes"
	"fmt"
	"regexp"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// The limits are far above real use, and below where reading would take long.
const (
	maxFileSize   = 1 << 20
	maxKeys       = 10_000
	maxNesting    = 100
	maxParameters = 500
	maxSteps      = 100
)

// checkSize comes before parsing, which takes the square of the number of keys. It counts within texts too, which only overstates.
func checkSize(source []byte) error {
	if bytes.Count(source, []byte("="))+bytes.Count(source, []byte("\n["))+len(dottedKey.FindAllIndex(source, maxKeys)) > maxKeys {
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

// dottedKey leaves out the points of numbers.
var dottedKey = regexp.MustCompile(`\D\.|\.\D|\.\d+\.`)
