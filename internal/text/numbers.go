package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ToPrecision writes x down to the third digit of sd.
func ToPrecision(x, sd float64) string {
	if !(sd > 0) || math.IsInf(sd, 1) || x == 0 {
		return strconv.FormatFloat(x, 'g', 6, 64)
	}
	decimals := 2 - int(math.Floor(math.Log10(sd)))
	if decimals > 7 || decimals < -7 {
		return strconv.FormatFloat(x, 'e', min(max(decimals+int(math.Floor(math.Log10(math.Abs(x)))), 0), 15), 64)
	}
	return strconv.FormatFloat(x, 'f', max(decimals, 0), 64)
}

// Roughly writes two digits, or all before the point, where %.2g would write 1.6e+02.
func Roughly(x float64) string {
	if x >= 10 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.2g", x)
}

// Percent writes a part's share of a whole.
func Percent(part, whole int64) string {
	if part > 0 && part < whole/2000 {
		return "under 0.1%"
	}
	return strconv.FormatFloat(100*float64(part)/float64(max(whole, 1)), 'f', 1, 64) + "%"
}

// Seconds writes a time in a unit that suits it.
func Seconds(s float64) string {
	switch {
	case s < 10:
		return fmt.Sprintf("%.2f s", s)
	case s < 120:
		return fmt.Sprintf("%.1f s", s)
	case s < 7200:
		return fmt.Sprintf("%.1f min", s/60)
	case s < 2*86400:
		return fmt.Sprintf("%.1f h", s/3600)
	}
	return fmt.Sprintf("%.1f days", s/86400)
}

// Count writes a number of things, such as "1 summary" or "12,000 summaries".
func Count[N int | int64](n N, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Grouped(n) + " " + many
}

// Grouped writes a count with commas between the thousands.
func Grouped[N int | int64](n N) string {
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Assignments writes named values in full, such as "a=1, b=0.25".
func Assignments(names []string, values []float64) string { return assign("%s=%v", names, values) }

// Rounded is Assignments to three digits.
func Rounded(names []string, values []float64) string { return assign("%s=%.3g", names, values) }

func assign(format string, names []string, values []float64) string {
	parts := make([]string, len(values))
	for i, value := range values {
		parts[i] = fmt.Sprintf(format, names[i], value)
	}
	return strings.Join(parts, ", ")
}
