package posterior

import (
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// builder makes a sample, one draw at a time.
type builder struct {
	core.Sample
	// sums accumulates the weights, and plain the squared weights that plain ABC would have given.
	sums, plain sums
}

func newBuilder(tolerance core.Tolerance, draws int64, parameters int) *builder {
	return &builder{Sample: core.Sample{Tolerance: tolerance, Draws: draws, Parameters: make([][]float64, parameters)}}
}

// add takes in a draw, unless its weight is zero. logFactor is added to the log of the weight.
func (b *builder) add(copies []core.Completion, parameters []float64, logFactor float64) {
	logWeight, distance := Weigh(b.Tolerance, copies)
	if logWeight += logFactor; math.IsInf(logWeight, -1) {
		return
	}
	b.Index, b.Distance = append(b.Index, copies[0].Draw), append(b.Distance, distance)
	b.LogWeight = append(b.LogWeight, logWeight)
	for j, value := range parameters {
		b.Parameters[j] = append(b.Parameters[j], value)
	}
	b.sums.add(logWeight)
	b.PlainSquare = append(b.PlainSquare, plainSquare(b.Tolerance, copies))
	b.plain.add(b.PlainSquare[b.Len()-1])
}

// finish returns the sample, with the errors of independent draws. The evidence is the mean
// weight (the paper's equation 2), whose relative standard error is √(1/ESS − 1/N).
func (b *builder) finish() *core.Sample {
	var v variance
	b.Weight = make([]float64, b.Len())
	logTotal := b.sums.logTotal()
	for i, logWeight := range b.LogWeight {
		b.Weight[i] = math.Exp(logWeight-b.sums.shift) / b.sums.weights
		b.PlainSquare[i] = math.Exp(b.PlainSquare[i] - 2*logTotal) // it was a log until now
		v.add(b.Weight[i])
	}
	b.ESS, b.PlainESS = b.sums.ess(), math.Exp(2*logTotal-b.plain.logTotal())
	b.LogEvidence, b.Error = math.Inf(-1), IndependentError
	if n := float64(b.Draws); b.Len() > 0 {
		b.LogEvidence, b.EvidenceError = logTotal-math.Log(n), math.Sqrt(max(v.sum-1/n, 0))*v.tFactor()
	}
	return &b.Sample
}
