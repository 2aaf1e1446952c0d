package sir

import (
	"fmt"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/sir/internal/chain"
)

type config struct {
	Population int  `json:"population"`
	Infected   int  `json:"infected"`
	Sample     int  `json:"sample"`
	PauseAt    int  `json:"pause_at"`
	Likelihood bool `json:"likelihood"`

	// observed is the count whose likelihood is wanted.
	observed int
}

func readConfig(setup pluginapi.Setup) (config, error) {
	c := config{Population: 100_000, Infected: 1000, Sample: 100, PauseAt: 1000} // the paper's
	if err := setup.Decode(&c); err != nil {
		return c, err
	}
	for _, limit := range []struct {
		key        string
		value, max int
		why        string
	}{
		{"population", c.Population, chain.MaxPopulation, ""},
		{"infected", c.Infected, c.Population, ", the population"},
		{"sample", c.Sample, c.Population, ", the population"},
		{"pause_at", c.PauseAt, 2 * chain.MaxPopulation, ""},
	} {
		if limit.value < 1 || limit.value > limit.max {
			return c, &pluginapi.SetupError{
				Key:     "model.config." + limit.key,
				Message: fmt.Sprintf("must be from 1 to %d%s, but is %d", limit.max, limit.why, limit.value),
			}
		}
	}
	if !c.Likelihood {
		return c, nil
	}
	if counts := setup.ObservedSummaries; len(counts) == 1 {
		if c.observed = int(counts[0]); float64(c.observed) == counts[0] && c.observed >= 0 && c.observed <= c.Sample {
			return c, nil
		}
	}
	return c, &pluginapi.SetupError{
		Key: "observed.summaries",
		Message: fmt.Sprintf("with likelihood = true it must hold one whole number from 0 to %d, the sample's size",
			c.Sample),
	}
}
