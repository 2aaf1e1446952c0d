package text

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Suggest ends a message about an unknown name: with the choice that it is
// nearly, or else with all the choices.
func Suggest(name string, choices []string) string {
	if len(choices) == 0 {
		return "there is none to choose from"
	}
	best, least := "", 1+(len(name)+2)/3
	for _, choice := range choices {
		if max(len(name), len(choice)) > 200 { // comparing takes the product of the lengths
			continue
		}
		edits := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(choice))
		if edits < min(least, len(name)) {
			best, least = choice, edits
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	if len(choices) > 30 {
		choices = append(choices[:30:30], "…")
	}
	return "choose from " + strings.Join(choices, ", ")
}
