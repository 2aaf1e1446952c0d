package core

// Metric defines the distance: a norm of the summaries' differences from Observed, each divided
// by its Scale. It is empty if the model compares with the data itself.
type Metric struct {
	Kind     string
	Observed []float64
	// Scale is nil, or as long as Observed.
	Scale []float64
	// LeftOut is nil, or marks the summaries that are missing from the data or are to be ignored. Their observed values
	// are 0.
	LeftOut []bool
	// Noise, if it has any law, takes the norm's place: the distance is then minus the log-likelihood.
	Noise Noise
}

// Noise says that the data are the model's outputs with errors of measurement.
type Noise struct {
	Laws []NoiseLaw
	// Of has the position of each summary's law, or −1 if it has none. If it is nil, all have the first.
	Of []int
	// Columns names what formulas use from the data file, and Cells has a row of that for each summary.
	Columns []string
	Cells   [][]float64
}

// NoiseLaw is a family of errors, with a formula for each of its keys.
type NoiseLaw struct {
	Family string
	Keys   map[string]string
}

// HasNoise says whether the pipeline gives the errors of measurement.
func (m *Metric) HasNoise() bool { return len(m.Noise.Laws) > 0 }

// IsLeftOut says whether summary k is missing from the data or is to be ignored.
func (m *Metric) IsLeftOut(k int) bool { return m.LeftOut != nil && m.LeftOut[k] }

// Used returns those of some values, one for each summary, whose summaries are not left out.
func Used[T any](m *Metric, values []T) []T {
	if m.LeftOut == nil || len(values) == 0 {
		return values
	}
	used := make([]T, 0, len(values))
	for k, value := range values {
		if !m.LeftOut[k] {
			used = append(used, value)
		}
	}
	return used
}

// Positions lists the summaries that are used.
func (m *Metric) Positions() (used []int) {
	for k := range m.Observed {
		if !m.IsLeftOut(k) {
			used = append(used, k)
		}
	}
	return used
}

// Data returns the observed values that are used.
func (m *Metric) Data() []float64 { return Used(m, m.Observed) }
