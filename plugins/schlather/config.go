package schlather

import (
	"slices"

	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/triples"
)

// config is model.config. docs/reference/models.md explains its keys.
type config struct {
	Sites    string `json:"sites"`
	Clusters int    `json:"clusters"`
	Margins  string `json:"margins"`
	Layout   string `json:"layout"`
	Years    int    `json:"years"`
	Costs    string `json:"costs"`
	Output   string `json:"output"`
}

const (
	maxSites    = 200
	maxYears    = 2000
	maxClusters = 5000
)

func readConfig(setup pluginapi.Setup) (config, error) {
	c := config{Clusters: 100, Margins: "rank", Layout: "sites", Costs: "own", Output: "coefficients"}
	if err := setup.Decode(&c); err != nil {
		return c, err
	}
	for _, option := range []struct {
		key, value string
		choices    []string
	}{
		{"margins", c.Margins, []string{"rank", "frechet"}},
		{"layout", c.Layout, []string{"sites", "paper"}},
		{"costs", c.Costs, []string{"own", "paper"}},
		{"output", c.Output, []string{"coefficients", "maxima"}},
	} {
		if !slices.Contains(option.choices, option.value) {
			return c, serial.Refuse(option.key, "cannot be %q; %s", option.value, text.Suggest(option.value, option.choices))
		}
	}
	switch {
	case c.Sites == "":
		return c, serial.Refuse("sites", "is missing; name a CSV file with the columns site, x and y")
	case c.Clusters < 1 || c.Clusters > maxClusters:
		return c, serial.Refuse("clusters", "must be from 1 to %d, not %d", maxClusters, c.Clusters)
	case c.Costs == "paper" && c.Layout != "paper":
		return c, serial.Refuse("costs", `the paper's costs need layout = "paper"`)
	case c.Output == "maxima":
		c.Years = 1
	case setup.ObservedFile != "" && c.Years != 0:
		return c, serial.Refuse("years", "is the number of rows of observed.file; leave it out")
	case setup.ObservedFile == "" && (c.Years < triples.LeastYears || c.Years > maxYears):
		return c, serial.Refuse("years", "must be from %d to %d, unless there is an observed.file", triples.LeastYears,
			maxYears)
	}
	return c, nil
}
