package mixture

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/posterior"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/prior"
)

// KDE is a kernel density estimate of the continuous parameters: equally likely normals, centred
// on some points, with twice their covariance (Beaumont and others 2009, as in section 6.2 of the paper).
type KDE struct {
	// Covered lists the parameters by their positions in the prior. Logged says which are on the log scale.
	Covered []int
	Logged  []bool
	Centres [][]float64
	// Covariance is a square matrix, by rows.
	Covariance []float64
}

// kernels is the number of normals. The paper takes 10,000, but they overlap
// so widely that a hundred give nearly the same density, in a hundredth of the time.
const kernels = 100

// Covers says whether a KDE would draw a parameter. The others come from the prior, given those.
func Covers(p *prior.Prior, column int) bool {
	return p.IsIndependent(column) && !p.Marginals[column].Discrete()
}

// HasLog says whether a KDE on the log scale would take a parameter's log.
func HasLog(d prior.Distribution) bool {
	low, _ := d.Bounds()
	return low >= 0 && !d.Discrete()
}

// NewKDE fits a KDE to a sample.
func NewKDE(p *prior.Prior, sample *core.Sample, logScale bool) (*KDE, error) {
	k := &KDE{}
	for i, d := range p.Marginals {
		if Covers(p, i) {
			k.Covered, k.Logged = append(k.Covered, i), append(k.Logged, logScale && HasLog(d))
		}
	}
	if !(sample.ESS >= float64(5+2*len(k.Covered))) {
		return nil, errors.New("too few of its simulations are within the quantile")
	}
	x := mat.NewDense(sample.Len(), len(k.Covered), nil)
	for j, column := range k.Covered {
		for i, value := range sample.Parameters[column] {
			x.Set(i, j, k.transform(j, value))
		}
	}
	// stat takes weights as counts and divides by their sum less 1, so make that sum large.
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, x, floats.ScaleTo(make([]float64, sample.Len()), 1e9, sample.Weight))
	covariance.ScaleSym(2, &covariance)
	k.Covariance = covariance.RawSymmetric().Data
	for _, i := range posterior.Resample(sample.Weight, kernels) {
		k.Centres = append(k.Centres, mat.Row(nil, i, x))
	}
	return k, nil
}

func (k *KDE) transform(j int, value float64) float64 {
	if k.Logged[j] {
		return math.Log(max(value, math.SmallestNonzeroFloat64))
	}
	return value
}

// Density returns the KDE in the form that a prior can truncate.
func (k *KDE) Density() (prior.Density, error) {
	d, width := &kdeDensity{KDE: k}, len(k.Covered)
	if !d.cholesky.Factorize(mat.NewSymDense(width, k.Covariance)) {
		return nil, errors.New("its simulations within the quantile do not vary in every direction")
	}
	d.logScale = -math.Log(kernels) - float64(width)/2*math.Log(2*math.Pi) - d.cholesky.LogDet()/2
	for _, centre := range k.Centres {
		d.whitened = append(d.whitened, d.whiten(slices.Clone(centre)))
	}
	return d, nil
}

type kdeDensity struct {
	*KDE
	cholesky mat.Cholesky
	logScale float64
	// whitened has the centres in the coordinates in which each normal is a standard one.
	whitened [][]float64
}

func (d *kdeDensity) whiten(x []float64) []float64 {
	upper := d.cholesky.RawU().(mat.RawTriangular).RawTriangular()
	blas64.Trsv(blas.Trans, upper, blas64.Vector{N: len(x), Inc: 1, Data: x})
	return x
}

func (d *kdeDensity) Columns() []int { return d.Covered }

func (d *kdeDensity) Sample(rng *rand.Rand, parameters []float64) {
	for j, x := range distmv.NormalRand(nil, d.Centres[rng.IntN(kernels)], &d.cholesky, rng) {
		if d.Logged[j] {
			x = math.Exp(x)
		}
		parameters[d.Covered[j]] = x
	}
}

func (d *kdeDensity) LogDensity(parameters []float64) float64 {
	z, logJacobian := make([]float64, len(d.Covered)), 0.0
	for j, column := range d.Covered {
		z[j] = d.transform(j, parameters[column])
		if d.Logged[j] {
			logJacobian -= z[j]
		}
	}
	d.whiten(z)
	var terms [kernels]float64
	for i, centre := range d.whitened {
		for j, c := range centre {
			terms[i] -= (z[j] - c) * (z[j] - c) / 2
		}
	}
	return d.logScale + logJacobian + floats.LogSumExp(terms[:])
}
