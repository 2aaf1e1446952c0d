package core

// Calibration says how well a pipeline recovers the parameters of data sets that were simulated from its prior.
type Calibration struct {
	// DataSets counts those that were fitted, and Empty those of them that gave no posterior and are left out of the
	// rest.
	DataSets int `json:"data_sets"`
	Empty    int `json:"empty"`
	// Simulations counts those that the model began.
	Simulations int64 `json:"simulations"`
	// Verdicts counts the fits by their own verdicts.
	Verdicts   map[Verdict]int `json:"verdicts"`
	Parameters Named[Recovery] `json:"parameters"`
	Verdict    Verdict         `json:"verdict"`
	Warnings   []string        `json:"warnings"`
}

// Recovery is one parameter's part of a calibration.
type Recovery struct {
	Coverage []Coverage `json:"coverage"`
	// Ranks has, for each data set, the share of the posterior that lies below the truth. They should be uniform.
	Ranks []float64 `json:"ranks"`
	// Truths, Means and SDs have the true value and the posterior's mean and sd, for each data set.
	Truths []float64 `json:"truths"`
	Means  []float64 `json:"means"`
	SDs    []float64 `json:"sds"`
	// Correlation is that between truths and means. Error is the root mean square of their differences, and Claimed
	// that of the sds. PriorSD is the sd of the truths.
	Correlation float64 `json:"correlation"`
	Error       float64 `json:"error"`
	Claimed     float64 `json:"claimed_error"`
	PriorSD     float64 `json:"prior_sd"`
}

// Coverage is the share of the central intervals of some level that held the truth, with its standard error.
type Coverage struct {
	Level float64 `json:"level"`
	Held  float64 `json:"held"`
	SE    float64 `json:"se"`
}

// RankCounts returns a histogram of the ranks, with ten equal bins.
func (r Recovery) RankCounts() []float64 {
	counts := make([]float64, 10)
	for _, rank := range r.Ranks {
		counts[min(int(10*rank), 9)]++
	}
	return counts
}
