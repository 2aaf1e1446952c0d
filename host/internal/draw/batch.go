package draw

import (
	"iter"
	"slices"
	"sort"
)

// Batch is what became of the consecutive draws from First on.
type Batch struct {
	First int64
	Counts
	// Fates has one entry for each draw. It is not stored.
	Fates    []Fate
	Endings  Endings
	Failures []Failure
	Traces   []Trace
	// Summaries are kept for the endings that may be accepted.
	Summaries Summaries
	// Moves lists the draws that a Markov chain went to.
	Moves []int64
}

// Summaries are those of some of a batch's endings.
type Summaries struct {
	// Endings are increasing positions. Values has the summaries of each in turn.
	Endings []int32
	Values  []float64
}

// All yields each ending's position and summaries.
func (s *Summaries) All() iter.Seq2[int, []float64] {
	return func(yield func(int, []float64) bool) {
		for i, ending := range s.Endings {
			if width := len(s.Values) / len(s.Endings); !yield(int(ending), s.Values[i*width:][:width]) {
				return
			}
		}
	}
}

// Add appends a copy of an ending's summaries.
func (s *Summaries) Add(ending int, values []float64) {
	s.Endings, s.Values = append(s.Endings, int32(ending)), append(s.Values, values...)
}

// Keep leaves only those of the endings that wanted names.
func (s *Summaries) Keep(wanted func(ending int) bool) {
	kept := Summaries{s.Endings[:0], s.Values[:0]}
	for ending, values := range s.All() {
		if wanted(ending) {
			kept.Add(ending, values)
		}
	}
	*s = kept
}

// Fate is Completed, Failed, or the position of the pause at which a draw was stopped.
type Fate int16

// A split draw is completed if one of its copies is.
const (
	Completed Fate = -1
	Failed    Fate = -2
)

// Counts add up over batches.
type Counts struct {
	Draws, Completed, Failed int64
	// StoppedAt has a count for each pause.
	StoppedAt []int64
	// Barred counts the stops that had no chance of going on.
	Barred int64
	// Copies counts the simulations that splitting added.
	Copies int64
	// Cost is in the model's seconds, with the engine's Overhead. PlainCost is
	// an unbiased estimate of what plain ABC would have spent on these draws.
	Cost, PlainCost float64
	// PlainFailed likewise estimates how many would have failed, with the variance that stopping adds.
	PlainFailed, PlainFailedVariance float64
}

// Stopped returns the number of draws stopped at any pause.
func (c *Counts) Stopped() int64 { return c.Draws - c.Completed - c.Failed }

// Add takes in the counts of more draws.
func (c *Counts) Add(more Counts) {
	c.Draws += more.Draws
	c.Completed += more.Completed
	c.Failed += more.Failed
	c.Barred += more.Barred
	c.Copies += more.Copies
	c.Cost += more.Cost
	c.PlainCost += more.PlainCost
	c.PlainFailed += more.PlainFailed
	c.PlainFailedVariance += more.PlainFailedVariance
	if c.StoppedAt == nil {
		c.StoppedAt = make([]int64, len(more.StoppedAt))
	}
	for pause, n := range more.StoppedAt {
		c.StoppedAt[pause] += n
	}
}

// End returns the index after the batch's last draw.
func (b *Batch) End() int64 { return b.First + b.Draws }

// CountFates sets the numbers of draws from Fates.
func (b *Batch) CountFates(pauses int) {
	b.Draws, b.Completed, b.Failed, b.StoppedAt = int64(len(b.Fates)), 0, 0, make([]int64, pauses)
	for _, fate := range b.Fates {
		switch fate {
		case Completed:
			b.Completed++
		case Failed:
			b.Failed++
		default:
			b.StoppedAt[fate]++
		}
	}
}

// Cut leaves out the draws from index end on. Costs and estimates shrink in proportion.
func (b *Batch) Cut(end int64) {
	share := float64(end-b.First) / float64(b.Draws)
	b.Copies = int64(share * float64(b.Copies))
	for _, estimate := range []*float64{&b.Cost, &b.PlainCost, &b.PlainFailed, &b.PlainFailedVariance} {
		*estimate *= share
	}
	b.Fates = b.Fates[:end-b.First]
	b.CountFates(len(b.StoppedAt))
	b.Endings.Shorten(b.Endings.Find(end))
	b.Summaries.Keep(func(ending int) bool { return ending < b.Endings.Len() })
	b.Failures = slices.DeleteFunc(b.Failures, func(f Failure) bool { return f.Draw >= end })
	b.Traces = slices.DeleteFunc(b.Traces, func(t Trace) bool { return t.Draw >= end })
}

// Ending is a simulation that ran to its end. Its weight is u·L/Survival.
type Ending struct {
	Draw int64 `json:"draw"`
	// Distance is minus the log-likelihood, if the model gives one.
	Distance float64 `json:"distance"`
	// LogRatio is log u, the log of prior density over proposal density.
	LogRatio float64 `json:"log_ratio"`
	// Survival is the chance of getting this far, times the number of copies made.
	Survival float64 `json:"survival"`
}

// Endings are in draw order, so the copies of a draw stand together.
// They hold no pointers, to spare the garbage collector.
type Endings struct {
	Rows []Ending
	// Width is the number of parameters.
	Width      int
	Parameters []float64
}

// Len returns the number of endings.
func (e *Endings) Len() int { return len(e.Rows) }

// Append adds an ending and a copy of its parameters.
func (e *Endings) Append(ending Ending, parameters []float64) {
	e.Rows, e.Parameters = append(e.Rows, ending), append(e.Parameters, parameters...)
}

// ParametersOf returns the parameters of ending i.
func (e *Endings) ParametersOf(i int) []float64 { return e.Parameters[i*e.Width : (i+1)*e.Width] }

// Shorten keeps the first n endings.
func (e *Endings) Shorten(n int) { e.Rows, e.Parameters = e.Rows[:n], e.Parameters[:n*e.Width] }

// Of returns the endings of one draw.
func (e *Endings) Of(index int64) []Ending {
	first, end := e.Find(index), e.Find(index+1)
	return e.Rows[first:end]
}

// Find returns the position of the first ending from a draw on.
func (e *Endings) Find(index int64) int {
	return sort.Search(e.Len(), func(i int) bool { return e.Rows[i].Draw >= index })
}

// ByDraw yields the endings of each draw together, with the position of the first.
func (e *Endings) ByDraw() iter.Seq2[int, []Ending] {
	return func(yield func(int, []Ending) bool) {
		for first, end := 0, 0; first < len(e.Rows); first = end {
			for end = first + 1; end < len(e.Rows) && e.Rows[end].Draw == e.Rows[first].Draw; {
				end++
			}
			if !yield(first, e.Rows[first:end]) {
				return
			}
		}
	}
}

// Failure is a simulation that gave no result, with what is needed to repeat it.
type Failure struct {
	Draw       int64
	Seed       uint64
	Parameters []float64
	Message    string
}

// Trace is the whole course of a simulation that was not stopped, for tuning.
// Of a split draw it follows the first copy.
type Trace struct {
	Draw int64
	// Row is as in Layout.
	Row []float64
	// CostAt is the cost up to each pause, NaN for one that was skipped.
	CostAt []float64
	Cost   float64
	// Distance is +Inf after a failure.
	Distance float64
	// Summary is the first of the summaries.
	Summary float64
	// Survival is the chance that the simulation got this far.
	Survival float64
	Twin     Twin
}

// Twin is the second copy of a split draw. It shows how much copies differ.
type Twin struct {
	// Pause is where the draw was split, or Start if it was not.
	Pause int
	// Distance is +Inf if the twin was stopped or failed.
	Distance float64
	// Survival is the twin's chance of getting from there to its end.
	Survival float64
}
