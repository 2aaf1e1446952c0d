package report

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// findings has a result's checks as sentences.
type findings struct {
	// Doubts are from the checks that have not passed.
	Doubts, Passed []string
	// Notes say what kind of answer it is.
	Notes []string
}

func (s *builder) findings() (v findings) {
	for _, check := range s.Checks {
		message, _, _ := strings.Cut(check.Message, ". The first was") // failures have a section of their own
		switch {
		case check.Verdict != core.OK:
			v.Doubts = append(v.Doubts, sentence(message))
		case check.Name == core.InformationCheck:
			v.Notes = append(v.Notes, sentence(message))
		default:
			v.Passed = append(v.Passed, sentence(message))
		}
	}
	switch {
	case s.Sample.Len() == 0:
	case s.Surrogate != nil:
		v.Notes = append(v.Notes, fmt.Sprintf("The last fit of the likelihood used %s simulations. "+
			"It leaves out any that are far from the posterior, and %s lie within it. "+
			"The fit is an approximation, whose error is not in the error of the mean; more simulations make it smaller.",
			text.Grouped(s.Surrogate.Used), text.Grouped(s.Surrogate.Near)))
	case s.Sample.Kernel != core.Likelihood:
		v.Notes = append(v.Notes, fmt.Sprintf(
			"The answer uses the data only through their summaries, matched to a tolerance of %.4g.", s.Sample.Epsilon))
	}
	return v
}

// sentence adds a full stop to a message. It capitalises only a few common words, since a key or a name may come first.
func sentence(message string) string {
	runes := []rune(message)
	if first, _, _ := strings.Cut(message,
		" "); slices.Contains([]string{"the", "no", "a", "there", "this", "with", "neither", "simulations"}, first) {
		runes[0] = unicode.ToUpper(runes[0])
	}
	return string(runes) + "."
}
