package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"
)

// dateLayouts are tried in turn. Those that begin with numbers for both day and month may be read in two ways.
var dateLayouts = func() (layouts []string) {
	days := []string{"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "2.1.06", "2 Jan 2006", "2-Jan-2006", "2-Jan-06",
		"2Jan2006", "Jan 2, 2006", "Jan 2 2006"}
	for _, layout := range []string{"2/1/2006", "1/2/2006", "2/1/06", "1/2/06"} {
		days = append(days, layout, strings.ReplaceAll(layout, "/", "-"))
	}
	for _, day := range days {
		layouts = append(layouts, day, day+" 15:04", day+" 15:04:05")
	}
	layouts = append(layouts, "20060102", time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04",
		"2006-01-02 15:04:05Z07:00",
		"2006-1", "2006/1", "1/2006", "Jan 2006", "Jan-2006", "2006 Jan", "Jan-06", "Jan 2", "2 Jan", "2-Jan", "15:04",
		"15:04:05")
	for _, layout := range layouts {
		if strings.Contains(layout, "Jan") {
			layouts = append(layouts, strings.Replace(layout, "Jan", "January", 1))
		}
	}
	return layouts
}()

var (
	dateShape = regexp.MustCompile(`^\d{1,4}([-/.])\d{1,2}[-/.]\d{1,4}\b`)
	isoWeek   = regexp.MustCompile(`^(\d{4})-?W(\d\d?)$`)
	// timeWord matches the key of a heading, or of a label's stem, that speaks of time.
	timeWord = regexp.MustCompile(
		`^(t|time|times|timestep|step|date|datetime|day|days|week|weeks|month|months|year|years|hour|hours|` +
			`minute|minutes|generation|datum|zeit|tag|woche|monat|jahr|jour|semaine|mois|année|fecha|día|semana|año)(\(.*\))?$`)
)

func looksLikeDate(written string) bool { return dateShape.MatchString(written) }

// numbered returns the common stem of labels such as "Week 1" and "Week 2", and their numbers, or else nil.
func numbered(labels []Cell) (stem string, numbers []float64) {
	for i, label := range labels {
		if i == 0 {
			stem = strings.TrimRight(label.Text, "0123456789")
		}
		rest, hasStem := strings.CutPrefix(label.Text, stem)
		number, err := strconv.Atoi(rest)
		if !hasStem || err != nil {
			return "", nil
		}
		numbers = append(numbers, float64(number))
	}
	return stem, numbers
}

// readDates returns each way in which all the cells can be read as dates, as positions on an axis. It is empty if
// there is none.
func readDates(cells []Cell) (readings [][]float64) {
	for _, layout := range dateLayouts {
		if dates := parseAll(cells, layout); dates != nil {
			readings = append(readings, positions(dates))
		}
	}
	var mondays []time.Time
	for _, c := range cells {
		match := isoWeek.FindStringSubmatch(c.Text)
		if match == nil {
			return readings
		}
		year, _ := strconv.Atoi(match[1]) // they are digits
		week, _ := strconv.Atoi(match[2])
		inFirstWeek := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC)
		mondays = append(mondays, inFirstWeek.AddDate(0, 0, 7*(week-1)-(int(inFirstWeek.Weekday())+6)%7))
	}
	return [][]float64{positions(mondays)}
}

func parseAll(cells []Cell, layout string) (dates []time.Time) {
	for _, c := range cells {
		date, err := time.Parse(layout, c.Text)
		if day, _, hasClock := strings.Cut(layout, " 15:"); err != nil && hasClock { // midnight is often left out
			date, err = time.Parse(day, c.Text)
		}
		if err != nil {
			return nil
		}
		dates = append(dates, date)
	}
	if dates[0].Year() > 0 {
		return dates
	}
	// Dates without a year run on over its end, and are of a leap year only if they show it.
	leap := slices.ContainsFunc(dates, func(d time.Time) bool { return d.Month() == time.February && d.Day() == 29 })
	for i, year := 0, 2001; i < len(dates); i++ {
		if i > 0 && dates[i].Month()+6 < dates[i-1].Month() {
			year++
		}
		if leap && i == 0 && dates[0].Month() > time.February {
			year = 2003
		} else if leap && i == 0 {
			year = 2004
		}
		dates[i] = dates[i].AddDate(year, 0, 0)
	}
	return dates
}

// positions puts dates on an axis. Its unit is the month if they all fall on the same day of their months, or all on
// the last, and otherwise the second.
func positions(dates []time.Time) []float64 {
	all := func(holds func(time.Time) bool) bool {
		return !slices.ContainsFunc(dates, func(d time.Time) bool {
			return !holds(d) || d.Hour() != dates[0].Hour() || d.Minute() != dates[0].Minute()
		})
	}
	monthly := all(func(d time.Time) bool { return d.Day() == dates[0].Day() }) ||
		all(func(d time.Time) bool { return d.AddDate(0, 0, 1).Day() == 1 })
	monthly = monthly && slices.ContainsFunc(dates, func(d time.Time) bool {
		return d.Month() != dates[0].Month() || d.Year() != dates[0].Year()
	})
	places := make([]float64, len(dates))
	for i, d := range dates {
		if places[i] = float64(d.Unix()); monthly {
			places[i] = float64(12*d.Year() + int(d.Month()))
		}
	}
	return places
}

// readTimes returns each way in which a column can be read as times: dates, numbers, or numbers after one word.
func (t *Table) readTimes(cells []Cell) [][]float64 {
	if readings := readDates(cells); readings != nil {
		return readings
	}
	if _, numbers := numbered(cells); numbers != nil {
		return [][]float64{numbers}
	}
	var numbers []float64
	for _, c := range cells {
		number, isNumber := t.number(c.Text)
		if !isNumber {
			return nil
		}
		numbers = append(numbers, number)
	}
	return [][]float64{numbers}
}

// gap stands in an order of rows for a time that has none.
const gap = -1

// arrange returns the rows in the order of their times, with the gaps of a series that is
// otherwise even. If two rows have one time, it returns only those two, and false.
func arrange(times []float64, expectGaps bool) (order []int, distinct bool) {
	const mostGaps = 100_000
	sorted, rows := slices.Clone(times), make([]int, len(times))
	floats.ArgsortStable(sorted, rows)
	step := math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		if step = min(step, sorted[i]-sorted[i-1]); step == 0 {
			return rows[i-1 : i+1], false
		}
	}
	even := 0
	for i, row := range rows {
		if i > 0 {
			steps := (sorted[i] - sorted[i-1]) / step
			if math.Abs(steps-math.Round(steps)) > 0.05 || float64(len(order))+steps > mostGaps {
				return rows, true
			}
			if order = append(order, slices.Repeat([]int{gap}, int(math.Round(steps))-1)...); steps < 1.5 {
				even++
			}
		}
		order = append(order, row)
	}
	if 2*even < len(rows)-1 && !expectGaps { // the times are uneven by design
		return rows, true
	}
	return order, true
}
