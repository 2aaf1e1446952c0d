package slurm

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// hopeless matches the reasons for which a job stays pending until it, or the cluster's rules, are changed.
var hopeless = regexp.MustCompile(
	`^(BadConstraints|DependencyNeverSatisfied|Invalid(Account|QOS)|(Account|QOS)NotAllowed|` +
		`Partition(TimeLimit|Config)|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+)$`)

// describe words the state of some tasks, with Slurm's reasons for those that are pending.
func describe(tasks []queued) string {
	var reasons []string
	running := 0
	for _, t := range tasks {
		if t.running {
			running++
		} else if t.reason != "" && t.reason != "None" && !slices.Contains(reasons, t.reason) {
			reasons = append(reasons, t.reason)
		}
	}
	words := fmt.Sprintf("%s running, %d queued", text.Count(running, "task", "tasks"), len(tasks)-running)
	if reasons != nil {
		words += " (" + strings.Join(reasons, "; ") + ")"
	}
	return words
}

// neverStarts returns the reason of a task that cannot start, or nothing.
func neverStarts(tasks []queued) string {
	for _, t := range tasks {
		if !t.running && hopeless.MatchString(t.reason) {
			return t.reason
		}
	}
	return ""
}
