// Package number reads and writes numbers as scientific programs do, Fortran's
// among them. It imports nothing of the project.
package number

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// fortran matches 1.0D+03, and 1.0-100, whose exponent has pushed out its letter.
var fortran = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+))(?:[dDqQ]([-+]?\d+)|([-+]\d{3}))$`)

// Parse reads one number. R's NA is NaN.
func Parse(written string) (float64, error) {
	written = strings.TrimSpace(written)
	if !strings.ContainsAny(written, "_xX") { // which Go would take for its own notations
		if value, err := strconv.ParseFloat(written, 64); err == nil || errors.Is(err, strconv.ErrRange) {
			return value, nil
		}
	}
	if parts := fortran.FindStringSubmatch(written); parts != nil {
		return Parse(parts[1] + "e" + parts[2] + parts[3])
	}
	switch {
	case written == "NA", strings.EqualFold(written, "-nan"):
		return math.NaN(), nil
	case written != "" && strings.Trim(written, "*") == "":
		return 0, fmt.Errorf("%q is Fortran's sign of a number too wide for its field", written)
	}
	return 0, fmt.Errorf("%q is not a number", written)
}

// ParseAll reads each of some words.
func ParseAll(words []string) (values []float64, err error) {
	values = make([]float64, len(words))
	for i := 0; i < len(words) && err == nil; i++ {
		values[i], err = Parse(words[i])
	}
	return values, err
}

// IsWhole says whether a value can be written as an integer.
func IsWhole(x float64) bool { return x == math.Trunc(x) && math.Abs(x) <= 1e15 }

// Format writes a whole number in plain digits, and any other with a decimal
// point, without which Fortran would misread it. digits is -1 to keep every bit.
func Format(x float64, digits int) string {
	if IsWhole(x) {
		return strconv.FormatInt(int64(x), 10)
	}
	written := strconv.FormatFloat(x, 'g', digits, 64)
	if !strings.Contains(written, ".") {
		return strings.Replace(written, "e", ".0e", 1)
	}
	return written
}

// Seed returns the part of a seed that any program can take: 1 to 2³¹ − 1.
func Seed(seed uint64) uint64 { return max(seed&(1<<31-1), 1) }
