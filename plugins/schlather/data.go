package schlather

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lazyabcd/lazyabcd/internal/table"
	"github.com/lazyabcd/lazyabcd/plugins/schlather/internal/triples"
)

type site struct {
	name string
	x, y float64
	// line is that of the sites file.
	line int
}

func readSites(path string) (sites []site, err error) {
	t, err := table.Read(path, []string{"site", "x", "y"}, 500*maxSites)
	if err != nil {
		return nil, err
	}
	rows, err := t.Records()
	if err != nil {
		return nil, err
	}
	if len(rows) < 3 || len(rows) > maxSites {
		return nil, fmt.Errorf("%s has %d sites, but must have from 3 to %d", path, len(rows), maxSites)
	}
	for _, row := range rows {
		s := site{name: row[0].Text, line: row[0].Line}
		if s.name == "" {
			return nil, t.Errorf(row[0], "the site has no name")
		}
		if s.x, err = t.Number(row[1]); err != nil {
			return nil, err
		}
		if s.y, err = t.Number(row[2]); err != nil {
			return nil, err
		}
		for _, other := range sites {
			if other.name == s.name {
				return nil, t.Errorf(row[0], "the site %q is on line %d too; give each its own name", s.name, other.line)
			} else if other.x == s.x && other.y == s.y {
				return nil, t.Errorf(row[1], "%q is at the same place as %q on line %d, where the model has only one value; "+
					"remove one, or merge their records", s.name, other.name, other.line)
			}
		}
		sites = append(sites, s)
	}
	return sites, nil
}

// farthestFirst orders sites so that the first few cover the region: it starts at the
// most central, and each next is the farthest from those before it.
func farthestFirst(sites []site) (ordered []site) {
	apart := func(a, b site) float64 { return math.Hypot(a.x-b.x, a.y-b.y) }
	scores := make([]float64, len(sites))
	for i, s := range sites {
		for _, other := range sites {
			scores[i] -= apart(s, other)
		}
	}
	for range sites {
		next := sites[floats.MaxIdx(scores)]
		for i, s := range sites {
			if len(ordered) == 0 || apart(s, next) < scores[i] {
				scores[i] = apart(s, next)
			}
		}
		ordered = append(ordered, next)
	}
	return ordered
}

// readMaxima returns each site's z = 1/y by year, with 0 for a missing one.
func readMaxima(path string, sites []site, margins string) (z [][]float64, err error) {
	names := make([]string, len(sites))
	for i, s := range sites {
		names[i] = s.name
	}
	t, err := table.Read(path, names, 2*maxSites*maxYears)
	if err != nil {
		return nil, err
	}
	rows, err := t.Records()
	if errors.Is(err, table.ErrNoColumn) {
		return nil, fmt.Errorf("%w. Each site needs a column of its name; remove any other from the sites file", err)
	} else if err != nil {
		return nil, err
	}
	if len(rows) < triples.LeastYears || len(rows) > maxYears {
		return nil, fmt.Errorf("%s has %d years, but must have from %d to %d", path, len(rows), triples.LeastYears, maxYears)
	}
	for i, name := range names {
		column := make([]table.Cell, len(rows))
		for year, row := range rows {
			column[year] = row[i]
		}
		inverses, err := toInverses(t, name, column, margins)
		if err != nil {
			return nil, err
		}
		z = append(z, inverses)
	}
	return z, nil
}

var missingCode = regexp.MustCompile(`^(-99|9999|999\.9)[9.]*$`)

func toInverses(t *table.Table, name string, column []table.Cell, margins string) (z []float64, err error) {
	values := slices.Repeat([]float64{math.NaN()}, len(column))
	var sorted []float64
	for year, cell := range column {
		if cell.IsMissing() {
			continue
		}
		if values[year], err = t.Number(cell); err != nil {
			return nil, fmt.Errorf("%w, or NA for a missing year", err)
		}
		if margins == "frechet" && values[year] <= 0 {
			return nil, t.Errorf(cell, `%s is not positive, as a unit Fréchet value is; for raw data, use margins = "rank"`,
				cell.Text)
		}
		sorted = append(sorted, values[year])
	}
	slices.Sort(sorted)
	n := len(sorted)
	if n < triples.LeastYears {
		return nil, t.Errorf(column[0], "from here down, %q has only %d years, and needs %d; remove it from the sites file",
			name, n, triples.LeastYears)
	} else if sorted[0] == sorted[n-1] {
		return nil, t.Errorf(column[0], "from here down, %q is %g in every year, which says nothing of dependence; "+
			"remove it from the sites file", name, sorted[0])
	}
	for year, value := range values {
		// A pressure may well be 999.9.
		if (value < 0 || value > 5*math.Abs(sorted[0])) && missingCode.MatchString(fmt.Sprint(value)) {
			return nil, t.Errorf(column[year], "%s looks like a code for a missing year; write NA, or leave the cell empty",
				column[year].Text)
		}
	}
	// The median of n unit Fréchet values is 1.44, within a factor of exp(1.44/√n) or so.
	if median := sorted[n/2]; margins == "frechet" && math.Abs(math.Log(median*math.Ln2)) > 0.3+7/math.Sqrt(float64(n)) {
		return nil, t.Errorf(column[0], `from here down, %q has the median %g, and a unit Fréchet's is 1.44; `+
			`for raw data, use margins = "rank"`, name, median)
	}
	z = make([]float64, len(values))
	for year, value := range values {
		below, _ := slices.BinarySearch(sorted, value)
		upTo, _ := slices.BinarySearch(sorted, math.Nextafter(value, math.Inf(1)))
		switch {
		case math.IsNaN(value):
		case margins == "rank":
			z[year] = inverseOfRank(float64(below+1+upTo)/2, n) // ties share their mean rank
		default:
			z[year] = 1 / value
		}
	}
	return z, nil
}

func inverseOfRank(rank float64, n int) float64 { return -math.Log(rank / float64(n+1)) }
