package surrogate

import (
	"math"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/series"
)

// add takes in a simulation, unless it was among the reused ones or does not suit the prior.
func (m *learner) add(example core.Example) {
	switch {
	case m.seen[m.inputs.Key(example.Parameters)] || !m.inputs.Suits(example.Parameters):
		return
	case m.Noise != nil && example.Ignorable && slices.ContainsFunc(core.Used(&m.Metric, example.Summaries), math.IsNaN):
		return // it was stopped, and outputs are learned whole
	case m.Noise != nil && m.Noise.CheckOutputs(example.Summaries) != nil:
		example.Summaries = nil
	}
	example.Summaries, example.Inherited = core.Used(&m.Metric, example.Summaries), core.Used(&m.Metric, example.Inherited)
	// A summary whose square could overflow makes the simulation count as failed, and so does NaN unless it was
	// stopped.
	unusable := func(y float64) bool { return math.Abs(y) >= 1e150 || math.IsNaN(y) && !example.Ignorable }
	if len(example.Summaries) == 0 || slices.ContainsFunc(example.Summaries, unusable) {
		example.Summaries = nil
	} else if !example.IsStopped() {
		m.successes++
	}
	m.examples = append(m.examples, example)
}

// inOrder returns the examples to fit, and the order of the factors, which is that in which the model makes its
// summaries. Stopping can be ignored only in the examples that were made in that order.
func (m *learner) inOrder() (examples []core.Example, order []int) {
	stride := 1
	for _, e := range m.examples {
		stride = max(stride, e.Stride)
	}
	for _, e := range core.WholeIfSkipped(m.examples) {
		if max(e.Stride, 1) == stride {
			examples = append(examples, e)
		} else {
			examples = append(examples, core.Whole([]core.Example{e})...)
		}
	}
	used, n := m.Metric.Positions(), len(m.Metric.Observed)
	for i := 0; stride > 1 && i < n; i++ {
		if k, isUsed := slices.BinarySearch(used, series.Position(i, n, stride)); isUsed {
			order = append(order, k)
		}
	}
	return examples, order
}
