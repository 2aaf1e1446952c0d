package schlather

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/saved"
	"github.com/lazyabcd/lazyabcd/pluginapi"
)

const (
	threeSites = "site,x,y\na,0,0\nb,1,0\nc,0,2\n"
	maxima     = "year,c,b,a,other\n1990,1,10,5,x\n1991,2,20,5,x\n1992,3,NA,7,x\n1993,4,40,6,x\n1994,5,30,,x\n"
)

func describeFiles(t *testing.T, sites, data, config string) (*simulator, pluginapi.Description, error) {
	t.Chdir(t.TempDir())
	write(t, "sites.csv", sites)
	write(t, "maxima.csv", data)
	m, s := New().(*simulator), setup(config)
	s.ObservedFile = "maxima.csv"
	d, err := m.Describe(t.Context(), s)
	return m, d, err
}

// Three years are whole. In them the largest rank shares are 1.5/5 (a tie), 2/5 and 4/5.
func TestRanksTiesAndMissingYears(t *testing.T) {
	want := 3 / -math.Log(1.5/5*2/5*4/5)
	for _, data := range []string{
		maxima,
		"Summer rainfall\r\n\r\nA;B;C\r\n5,0;10;1\r\n5;20;2\r\n7;;3\r\n6;40;4\r\nna;30;5\r\n",
		"\"a\" \"b\" \"c\"\n\"1990\" 5 10 1\n\"1991\" 5 20 2\n\"1992\" 7 NA 3\n\"1993\" 6 40 4\n\"1994\" NA 30 5\n",
		"c,b,a\n1,10,5\n2,20,5\n3,NA,7\n4,40,6\n5,30,\n",
		"a,b,c\n5,10,1\n5,20,2\n7,#N/A,3\n6,40,4\n#N/A,30,5\n# 1,1,1\n",
		"# year a b c\n1990 5 10 1\n1991 5 20 2\n1992 7 nan 3\n1993 6 40 4\n1994 nan 30 5\n",
		"a b c\n1990/91 5 10 1\n1991/92 5 20 2\n1992/93 7 #NV 3\n1993/94 6 40 4\n1994/95 NA 30 5\n",
		"a,b,c\n950,10,1\n950,20,2\n999.9,,3\n960,40,4\n,30,5\n",
		"a b c\n1990 5 10 1\n1991 5 20 2\n1992 7 NA 3\n1993 6 40 4\n1994 NA 30 5\n",
		"year a b c\n1 1990 5 10 1\n2 1991 5 20 2\n3 1992 7 NA 3\n4 1993 6 40 4\n5 1994 NA 30 5\n",
		"year,a,b,c,\n1990,5,10,1,5.3\n1991*,5,20,2,9\n1992,7,,3,5\n1993,6,40,4,17\n1994,,30,5,18\nSource: our gauges\n",
		"\"c\"\t\"b\"\t\"a\"\n\"1\"\t1\t10\t5\n\"2\"\t2\t20\t5\n\"3\"\t3\t\t7\n\"4\"\t4\t40\t6\n\"5\"\t5\t30\t\n\"6\"\t\t\t\n",
	} {
		_, d, err := describeFiles(t, threeSites, data, `"clusters": 100`)
		if err != nil || len(d.Observed) != 1 || math.Abs(d.Observed[0]-want) > 1e-6 ||
			!strings.Contains(d.Note, "5 years, with 2 values missing; the triples have only 1 shapes") {
			t.Errorf("%q: got %v, %q, %v; want %g", data, d.Observed, d.Note, err, want)
		}
	}
}

func TestBothFilesAsTheyAreSaved(t *testing.T) {
	t.Chdir(t.TempDir())
	sites := []site{{"Zürich", 0.5, -1, 0}, {"old_town", 1250.25, 3, 0}, {"7", 0, 2.75, 0}}
	for form, content := range saved.Tables([]string{"site", "x", "y"}, []string{"Zürich", "0.5", "-1"},
		[]string{"old_town", "1250.25", "3"}, []string{"7", "0", "2.75"}) {
		write(t, "sites.csv", content)
		got, err := readSites("sites.csv")
		if !slices.EqualFunc(got, sites, func(a, b site) bool { a.line = 0; return a == b }) {
			t.Errorf("the sites with %s: %v, %v", form, got, err)
		}
	}
	want := [][]float64{{1 / 0.5, 1, 1 / 2.25, 0}, {1.0 / 3, 0, 1 / 1.5, 1 / 0.75}, {1, 1 / 1.25, 1.0 / 4, 1.0 / 2}}
	for form, content := range saved.Tables([]string{"year", "old_town", "Zürich", "X7"},
		[]string{"1990", "3", "0.5", "1"}, []string{"1991", "NA", "1", "1.25"}, []string{"1992", "1.5", "2.25",
			"4"}, []string{"1993", "0.75", "NA", "2"}) {
		write(t, "maxima.csv", content)
		if got, err := readMaxima("maxima.csv", sites, "frechet"); !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("the maxima with %s: %v, %v", form, got, err)
		}
	}
}

func TestSimulatedDataLackTheSameCells(t *testing.T) {
	m, _, _ := describeFiles(t, threeSites, maxima, `"clusters": 1`)
	s := m.acquire()
	s.reset(1, 1)
	s.beginStage(1)
	s.extend(3)
	for i, site := range m.sites {
		row := s.z[i*m.length:][:m.Years]
		missing, n := map[string]int{"a": 4, "b": 2, "c": -1}[site.name],
			map[string]float64{"a": 4, "b": 4, "c": 5}[site.name]
		if slices.Index(row, 0) != missing || math.Abs(float64(slices.Max(row))-math.Log(n+1)) > 1e-6 {
			t.Errorf("%s has %v", site.name, row)
		}
	}
}

func TestBadFilesAreRefusedWithTheirPlace(t *testing.T) {
	for _, c := range []struct{ sites, data, config, want string }{
		{threeSites + "d,5,5\n", maxima, "", `maxima.csv:1: there is no column "d"`},
		{threeSites + "d,1,0\n", maxima, "", `sites.csv:5: column 2: "d" is at the same place as "b" on line 3`},
		{threeSites + "b,4,4\n", maxima, "", `sites.csv:5: column 1: the site "b" is on line 3 too`},
		{threeSites + "d,4,\n", maxima, "", "sites.csv:5: column 3: the value is missing"},
		{"site,lon,lat\na,0,0\n", maxima, "", `sites.csv:1: there is no column "x"`},
		{"site,x,y\na,0,0\n", maxima, "", "has 1 sites, but must have from 3"},
		{threeSites, strings.Replace(maxima, "20", "trace", 1), "", `maxima.csv:3: column 3: "trace" is not a number`},
		{threeSites, strings.Replace(maxima, "20", "-999", 1), "",
			"maxima.csv:3: column 3: -999 looks like a code for a missing year"},
		{threeSites, strings.Replace(maxima, "20", "20,5", 1), "", "maxima.csv:3: column 6: the row has more cells"},
		{threeSites, strings.NewReplacer(",7,", ",5,", ",6,", ",5,").Replace(maxima), "",
			`maxima.csv:2: column 4: from here down, "a" is 5 in every year`},
		{threeSites, strings.NewReplacer(",7,", ",,", ",6,", ",,").Replace(maxima), "", `"a" has only 2 years`},
		{threeSites, strings.Replace(maxima, "20", "", 1), "", "no three sites have 3 years in common"},
		{threeSites, strings.Replace(maxima, "other", "b", 1), "",
			`maxima.csv:1: column 5: "b" is the heading of column 3 too`},
		{threeSites, "a,b,c\n" + strings.Repeat("30,31,32\n40,41,42\n", 20), `, "margins": "frechet"`,
			`for raw data, use margins = "rank"`},
		{threeSites, maxima + "Total,15,100,23\n", "", `maxima.csv:7: column 1: the row "Total" is no record`},
		{threeSites, maxima + "Std dev,1.5,10,1\n", "", `maxima.csv:7: column 1: the row "Std dev" is no record`},
		{threeSites, "a,b,c,year\n5,10,1,1990/91\n5,20,2,1991/92\n7,30,3,1992/93\n6,20,2,3-year mean\n", "",
			`maxima.csv:5: column 4: the row "3-year mean" is no record`},
		{threeSites, maxima + ",3,25,6\n", "", `maxima.csv:7: column 1: the row "" is no record`},
		{threeSites, maxima + "1991,2,20,5,x\n", "", "maxima.csv:7: column 1: the row is on line 3 too"},
		{threeSites, "year,a,b,c\n1990,5,10,1,5.3\n1991,5,20,2,9\n1992,7,30,3,13\n", "",
			"maxima.csv:2: column 5: the row has more cells"},
		{threeSites, "Water year a b c n\n1990 5 10 1 3\n1991 5 20 2 3\n1992 7 30 3 3\n", "",
			"maxima.csv:2: column 6: the row is shorter"},
		{threeSites, strings.Replace(maxima, "20", "-99.99", 1), "", "looks like a code"},
		{threeSites, strings.Replace(maxima, "20", "9999", 1), "", "looks like a code"},
		{threeSites, strings.Replace(maxima, "1990,1,", "1990,#DIV/0!,", 1), "", `"#DIV/0!" is not a number`},
		{"\"\",\"x\",\"y\"\n\"a\",0,0\n", maxima, "", `there is no column "site"; give one that heading`},
		{threeSites, maxima, `, "years": 5`, "leave it out"},
	} {
		if _, _, err := describeFiles(t, c.sites, c.data, `"clusters": 1`+c.config); err == nil ||
			!strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
