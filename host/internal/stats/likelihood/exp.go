package likelihood

import "math"

// powersOfTwo has 2^(j/256).
var powersOfTwo = func() (table [256]float64) {
	for j := range table {
		table[j] = math.Exp2(float64(j) / 256)
	}
	return table
}()

// exp is math.Exp to a relative error of 1e-9, in a third of the time. Beyond ±700 it stays at its value there.
func exp(x float64) float64 {
	if x < -700 {
		x = -700
	} else if x > 700 {
		x = 700
	}
	const step, offset = math.Ln2 / 256, 1023 << 8 // which makes n positive, and is the exponent's bias
	// With x = (n − offset)·step + r, 2^(n/256) comes from the exponent bits and the table, and eʳ from its series.
	n := int64(x*(1/step) + (offset + 0.5))
	r := x - float64(n-offset)*step
	return math.Float64frombits(uint64(n>>8)<<52) * powersOfTwo[n&255] * (1 + r*(1+r/2))
}
