package prior

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

// Covers says why draws from p cannot be reweighted to stand for a prior on the same parameters,
// or returns nil. They can if the other prior is narrower: it has no value that p cannot
// draw, and under 1% of its probability where p all but never does.
func (p *Prior) Covers(other *Prior) error {
	const draws = 10_000
	if !slices.Equal(p.Names, other.Names) {
		return errors.New("the parameters differ")
	}
	source := stream.New(0, "covers").Parameters(0)
	rng := rand.New(&source)
	for j, d := range p.Marginals {
		if reflect.DeepEqual(p.Specs[j], other.Specs[j]) {
			continue
		}
		if !p.IsIndependent(j) || !other.IsIndependent(j) {
			return fmt.Errorf("only an independent parameter's prior can be narrowed, which %s is not", p.Names[j])
		}
		narrow, low, high, beyond := other.Marginals[j], math.Inf(1), math.Inf(-1), 0
		for range 10 * draws {
			x := d.Sample(rng)
			low, high = min(low, x), max(high, x)
		}
		for range draws {
			if x := narrow.Sample(rng); x < low || x > high {
				beyond++
			}
		}
		if d.Discrete() != narrow.Discrete() || Uncovered(narrow, d) > 1e-9 || beyond > draws/100 {
			return fmt.Errorf("the new prior of %s reaches where the stored draws do not", p.Names[j])
		}
	}
	own, err := other.Propose(nil)
	for i, parameters := 0, make([]float64, len(p.Names)); i < 10*draws && len(p.Constraints) > 0 && err == nil; i++ {
		own.Draw(rng, parameters)
		if !p.Allows(parameters) {
			return errors.New("the new prior allows what the stored draws' constraints ruled out")
		}
	}
	return err
}
