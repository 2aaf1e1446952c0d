package core

import (
	"iter"
	"sort"
)

// Completion is a simulation that ran to its end. Its weight is u·L/Survival: see Tolerance for L.
type Completion struct {
	Draw int64
	// Distance is minus the log-likelihood, if the model gives one.
	Distance float64
	// LogRatio is log u, the log of prior density over proposal density.
	LogRatio float64
	// Survival is the chance of getting this far, times the number of copies made.
	Survival float64
}

// Completions are in draw order, so the copies of a draw stand together.
// They hold no pointers, to spare the garbage collector.
type Completions struct {
	Rows []Completion
	// Width is the number of parameters.
	Width      int
	Parameters []float64
}

// Len returns the number of completions.
func (c *Completions) Len() int { return len(c.Rows) }

// Append adds a completion and a copy of its parameters.
func (c *Completions) Append(completion Completion, parameters []float64) {
	c.Rows, c.Parameters = append(c.Rows, completion), append(c.Parameters, parameters...)
}

// ParametersOf returns the parameters of completion i.
func (c *Completions) ParametersOf(i int) []float64 { return c.Parameters[i*c.Width : (i+1)*c.Width] }

// Shorten keeps the first n completions.
func (c *Completions) Shorten(n int) { c.Rows, c.Parameters = c.Rows[:n], c.Parameters[:n*c.Width] }

// Of returns the completions of one draw.
func (c *Completions) Of(index int64) []Completion {
	first, end := c.Find(index), c.Find(index+1)
	return c.Rows[first:end]
}

// Find returns the position of the first completion from a draw on.
func (c *Completions) Find(index int64) int {
	return sort.Search(c.Len(), func(i int) bool { return c.Rows[i].Draw >= index })
}

// ByDraw yields the completions of each draw together, with the position of the first.
func (c *Completions) ByDraw() iter.Seq2[int, []Completion] {
	return func(yield func(int, []Completion) bool) {
		for first, end := 0, 0; first < len(c.Rows); first = end {
			for end = first + 1; end < len(c.Rows) && c.Rows[end].Draw == c.Rows[first].Draw; {
				end++
			}
			if !yield(first, c.Rows[first:end]) {
				return
			}
		}
	}
}
