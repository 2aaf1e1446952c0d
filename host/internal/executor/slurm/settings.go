package slurm

import (
	"cmp"
	"os"
	"regexp"
	"strconv"
	"strings"
)

// Settings are the [cluster] table.
type Settings struct {
	// Jobs is how many tasks share a round.
	Jobs int
	// Options are handed to sbatch.
	Options []string
}

var (
	cpusOption     = regexp.MustCompile(`(?:^| )(?:--cpus-per-task[= ]|-c ?)(\d{1,4})\b`)
	clustersOption = regexp.MustCompile(`(?:^| )(?:--clusters?[= ]|-M ?)(\S+)`)
)

// option returns the value that sbatch takes for an option: the last that is given.
func (s *Settings) option(pattern *regexp.Regexp) (value string) {
	for _, match := range pattern.FindAllStringSubmatch(strings.Join(s.Options, " "), -1) {
		value = match[1]
	}
	return value
}

// Workers returns how many simulate at once when all the tasks run.
func (s *Settings) Workers() int {
	cpus, _ := strconv.Atoi(s.option(cpusOption)) // it is a few digits, or none
	return s.Jobs * max(cpus, 1)
}

// clusters names the clusters that sbatch may send a job to. The local one has the empty name.
func (s *Settings) clusters() []string {
	return strings.Split(cmp.Or(s.option(clustersOption), os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS")), ",")
}
