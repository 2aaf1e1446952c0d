package core

import "math"

// Result is a step's answer, with all that the checks and the output need.
type Result struct {
	Summary
	Record *Record
	Totals

	// Title is the method's name in words, and GenerationsLabel what it calls its generations.
	Title, GenerationsLabel string
	// Deterministic says that the model was found to give equal summaries for equal parameters.
	Deterministic bool
	// Shortfall completes "the step ended before …", if the method had to fall back on an earlier sample.
	Shortfall string
	// Reweighted says that the result is at another tolerance than the step ran with.
	Reweighted bool
	// LogEvidenceSEGivenScale leaves out the error of a scale that was estimated.
	LogEvidenceSEGivenScale float64
	// Accept is how many draws the user asked to accept, or 0.
	Accept int

	Sample *Sample
	// AdjustedSample has a row for each accepted copy. NotAdjusted says why there is none, though it was asked for.
	AdjustedSample *Sample
	NotAdjusted    error
	// Extrapolates says that the adjustment reaches beyond the accepted summaries.
	Extrapolates bool
	// Closest has the smallest distances in order, and Copies the simulations behind some of the sample's rows.
	Closest []float64
	Copies  []Copy
	// Pilot has the summaries of the step's first simulations, wherever they ended.
	Pilot [][]float64
	// Residuals is nil unless the likelihood of the summaries is known or learned.
	Residuals *Residuals
	// Tighter has the answer at some tolerances up to the result's own, the tightest first.
	Tighter []AtTolerance

	// Rule is the text of rule.json, and Traces a sample of those that it may have been learned from.
	Rule   []byte
	Traces []Trace
	// GainBeforeTuning and PrecisionBeforeTuning are Gain.Realised and Gain.Precision without the cost of tuning.
	// They are 0 if they are not known.
	GainBeforeTuning, PrecisionBeforeTuning float64
}

// Totals are what is counted over all the draws of a step, whatever its method.
type Totals struct {
	// Unstopped counts only the draws that had no stopping rule.
	Counts, Unstopped Counts
	// Failures has the earliest of the failed simulations; the store has all.
	Failures []Failure
	// NeverPaused says that the model declares pauses, and that many simulations have reached none.
	NeverPaused bool
	// LearnedProposal says that some draws came from a proposal that the method fitted.
	LearnedProposal bool
}

// Sample is the draws of positive weight, in draw order, by column.
type Sample struct {
	Tolerance
	// Draws counts those of weight zero too. Independent ones are consecutive, from First on.
	Draws, First int64
	Index        []int64
	Parameters   [][]float64
	// Distance is the least among a draw's copies. Weight sums to 1, and LogWeight is not normalised.
	Distance, Weight, LogWeight []float64
	// PlainSquare estimates the square of the Weight that plain ABC would have given each row, if they are independent.
	PlainSquare []float64
	// ESS is the effective sample size. PlainESS estimates what plain ABC would get from the same draws.
	ESS, PlainESS float64
	// LogEvidence is −Inf without an acceptance. EvidenceError is its standard error.
	LogEvidence, EvidenceError float64
	// Error returns the standard error of a sum that has a term for each row and the mean 0.
	Error func(terms []float64) float64
}

// Len returns the number of rows.
func (s *Sample) Len() int { return len(s.Index) }

// Row returns the parameters of one row.
func (s *Sample) Row(i int) []float64 {
	row := make([]float64, len(s.Parameters))
	for j, column := range s.Parameters {
		row[j] = column[i]
	}
	return row
}

// Copy is one simulation of an accepted draw. A draw that was split has several.
type Copy struct {
	// Row is the draw's in the sample, and Share the copy's part of that row's weight.
	Row             int
	Share, Distance float64
	// Weight is what it counts for among the result's copies.
	Weight float64
	// Summaries has those that are not left out.
	Summaries []float64
}

// RowsToCheck returns how many simulations of so many summaries the checks and figures look at.
func RowsToCheck(summaries int) int { return min(1000, 50+200_000/max(summaries, 1)) }

// AtTolerance has each parameter's marginal at one tolerance.
type AtTolerance struct {
	Epsilon float64
	// Share is its number of rows over the sample's.
	Share     float64
	Marginals []Marginal
}

// UpdateTime takes the times from the record, and with them the gain that depends on them.
func (r *Result) UpdateTime() {
	cpu := r.Record.CPU
	r.CPU, r.WallSeconds = CPUSummary{cpu, cpu.Model + cpu.Engine + cpu.Tuning}, r.Record.WallSeconds
	if r.GainBeforeTuning > 0 {
		afterTuning := func(gain float64) *float64 {
			return new(math.Round(gain*(1-cpu.Tuning/max(r.CPU.Total, 1e-9))*1e3) / 1e3)
		}
		r.Gain.Realised, r.Gain.Precision = afterTuning(r.GainBeforeTuning), afterTuning(r.PrecisionBeforeTuning)
	}
}
