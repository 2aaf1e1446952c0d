package vector

import (
	"math"
	"math/bits"
)

var portable = Kernel{"portable", normals, combine, maxProducts, below, func([]float32) {}, sumMinima}

func (g *Generator) next(lane int) uint32 {
	s0, s1, s2, s3 := g.state[0][lane], g.state[1][lane], g.state[2][lane], g.state[3][lane]
	result, shifted := s0+s3, s1<<9
	s2, s3 = s2^s0, s3^s1
	g.state[0][lane], g.state[1][lane], g.state[2][lane], g.state[3][lane] =
		s0^s3, s1^s2, s2^shifted, bits.RotateLeft32(s3, 11)
	return result
}

// Taylor coefficients, the highest first: of −4·atanh(s)/s in s², of sin(x)/x and of cos(x) in x².
var (
	atanhTerms = [...]float32{-4.0 / 7, -4.0 / 5, -4.0 / 3, -4}
	sinTerms   = [...]float32{-1.0 / 39916800, 1.0 / 362880, -1.0 / 5040, 1.0 / 120, -1.0 / 6, 1}
	cosTerms   = [...]float32{-1.0 / 3628800, 1.0 / 40320, -1.0 / 720, 1.0 / 24, -1.0 / 2, 1}
)

const (
	rootHalfBits       = 0x3f3504f3
	minusTwoLn2        = float32(-2 * math.Ln2)
	radiansPerUnit     = float32(math.Pi / (1 << 32))
	mantissaBits, sign = 1<<23 - 1, 1 << 31
)

func polynomial(terms []float32, x float32) float32 {
	sum := terms[0]
	for _, term := range terms[1:] {
		sum = float32(sum*x) + term
	}
	return sum
}

// normals is Box and Muller's method. The angle covers half a turn, and a spare bit the other half.
func normals(g *Generator, out []float32) {
	for ; len(out) > 0; out = out[2*Lanes:] {
		for lane := range Lanes {
			// The uniform is m·2ᵉ with m near 1, and log m = 2·atanh((m−1)/(m+1)).
			offset := int32(math.Float32bits(float32(int32(g.next(lane)>>1|1)))) - rootHalfBits
			m := math.Float32frombits(uint32(offset&mantissaBits + rootHalfBits))
			s := (m - 1) / (m + 1)
			square := float32(polynomial(atanhTerms[:], s*s)*s) + float32(float32(offset>>23-31)*minusTwoLn2)
			radius := float32(math.Sqrt(float64(square)))

			random := g.next(lane)
			angle := float32(float32(int32(random<<1)) * radiansPerUnit)
			out[lane] = float32(polynomial(sinTerms[:], angle*angle)*angle) * radius
			out[Lanes+lane] = math.Float32frombits(math.Float32bits(polynomial(cosTerms[:], angle*angle)*radius) ^ random&sign)
		}
	}
}

func combine(out, weights, rows []float32) {
	clear(out)
	for k, weight := range weights {
		for i, value := range rows[k*len(out):][:len(out)] {
			out[i] += float32(weight * value)
		}
	}
}

func maxProducts(out, a, b []float32) {
	clear(out)
	for ; len(a) > 0; a, b = a[len(out):], b[len(out):] {
		for i := range out {
			if product := a[i] * b[i]; product > out[i] {
				out[i] = product
			}
		}
	}
}

func below(counts []int32, values []float32, n int) {
	for i, value := range values {
		count := int32(0)
		for _, other := range values[:n] {
			if other < value {
				count++
			}
		}
		counts[i] = count
	}
}

func sumMinima(sums, x, y, rows []float32) {
	for k := range sums {
		var s [Lanes]float32
		for i, value := range rows[k*len(x):][:len(x)] {
			s[i%Lanes] += min(x[i], y[i], value)
		}
		sums[k] = ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
	}
}
