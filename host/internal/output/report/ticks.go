package report

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// roundTicks are at multiples of 1, 2 or 5 times a power of ten, with no more digits than they need.
type roundTicks struct{}

func (roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	for most := 6.0; ; most-- {
		power := math.Pow(10, math.Floor(math.Log10((high-low)/most)))
		step, width := 10*power, 0
		for _, factor := range []float64{5, 2, 1} {
			if (high-low)/(factor*power) <= most {
				step = factor * power
			}
		}
		ticks = nil
		for k := math.Ceil(low/step - 1e-9); k*step <= high+1e-9*step && len(ticks) < 10; k++ {
			value := min(max(k*step, low), high)
			ticks = append(ticks, plot.Tick{Value: value, Label: tickLabel(k * step)})
			width += len(ticks[len(ticks)-1].Label) + 2
		}
		if width <= 35 || most == 2 {
			return ticks
		}
	}
}

// logTicks are for an axis that holds logs.
type logTicks struct{}

func (logTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	decades, factors := high-low, []float64{1}
	if decades < 1.6 {
		factors = []float64{1, 2, 5}
	} else if decades < 2.6 {
		factors = []float64{1, 3}
	}
	every := math.Ceil(decades / 5)
	for power := every * math.Floor(low/every); power <= high; power += every {
		for _, factor := range factors {
			if place := power + math.Log10(factor); place >= low && place <= high {
				ticks = append(ticks, plot.Tick{Value: place, Label: tickLabel(factor * math.Pow(10, power))})
			}
		}
	}
	return ticks
}

// tickLabel formats a tick's value without floating-point rounding noise.
func tickLabel(x float64) string {
	if x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 14, 64), 64); x == 0 {
		return "0"
	} else if size := math.Abs(x); size >= 1e-3 && size < 1e6 {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strings.NewReplacer("e+0", "e", "e-0", "e-", "e+", "e").Replace(strconv.FormatFloat(x, 'e', -1, 64))
}
