package config

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/internal/saved"
)

// readData reads a file under some keys of [observed], for a model that does not name its summaries.
func readData(path, keys string) (dataFile, error) {
	p, err := Parse("p.toml", fmt.Appendf(nil, "model.plugin = 'x'\nprior.a = 1\n[observed]\nfile = %q\n%s", path, keys),
		nil)
	if err != nil {
		return dataFile{}, err
	}
	return p.data.read(path, nil)
}

func writeData(t *testing.T, folder, content string) string {
	path := filepath.Join(folder, "o.csv")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

const tidy = "region,date,cases,deaths\nsouth,2020-01-02,9,1\nnorth,2020-01-02,8,0\nnorth,2020-01-01,3,NA\nnorth,2020-01-03,26,2\n"

func TestASeriesIsReadRightOrWithItsCause(t *testing.T) {
	for _, c := range []struct{ content, keys, want string }{
		{"date,cases\n1978-01-22,3\n1978-01-23,8\n1978-01-24,26", "", "[3 8 26]"},
		{",cases\n1978-01-24,26\n1978-01-23,8\n1978-01-22,3", "", "[3 8 26]"},
		{"1978-01-22,3\n1978-01-23,8\n1978-01-24,26", "", "[3 8 26]"},
		{"Week,Cases\nWeek 1,3\nWeek 2,8\nWeek 3,26", "", "[3 8 26]"},
		{"Week 1,3\nWeek 2,8\nWeek 3,26", "", "[3 8 26]"},
		{"date,cases\nDec 31,3\nJan 1,8\nJan 2,26", "", "[3 8 26]"},
		{"date,cases\nFeb 28,3\nMar 1,8\nMar 2,26", "", "[3 8 26]"},
		{"Month,Cases\nJan 2020,3\nFeb 2020,8\nMar 2020,26", "", "[3 8 26]"},
		{"week,cases\n2020-W53,3\n2021-W01,8\n2021-W02,26", "", "[3 8 26]"},
		{"date;cases\n01/02/2020;3\n02/02/2020;8\n03/02/2020;26", "", "[3 8 26]"},
		{"hours,level\n0,1\n1,2\n4,3\n24,4", "", "[1 2 3 4]"},
		{"count,Remarks\n3,ok\n8,ok\n26,ok", "", "[3 8 26]"},
		{"x\n1 3\n2 8\n3 26", "", "[3 8 26]"},
		{"cases\n3\n\"\"\n26", "", "[3 NaN 26]"},
		{"A title\n\"\"\ncases\n3\n8\n26", "", "[3 8 26]"},
		{"A title\n\"\"\n3,8,26", "", "[3 8 26]"},
		{"date,y\nJun 1,\nJun 2,NA\nJun 3,26", "", "[NaN NaN 26]"},
		{"region,y\nNorth,\nSouth,8\nWest,26", "", "[NaN 8 26]"},
		{"a,b,c\n3,NA,", "", "[3 NaN NaN]"},
		{"day,cases\n1,3\n2,\n3,26", "", "[3 NaN 26]"},
		{tidy, "column = ['cases', 'deaths']\nwhere.region = 'north'", "[3 8 26 NaN 0 2]"},
		{tidy, "column = 'cases'\nwhere.date = 2020-01-02", "[9 8]"},
		{"n,y\n2,8\n1,3", "by = 'n'", "[3 8]"},
		{"day,y\n1,3\n2,8\n4,76", "gaps = 'missing'", "[3 8 NaN 76]"},
		{"day,y\n1,3\n2,8\n4,76", "gaps = 'skip'", "[3 8 76]"},

		{"day,y\n1,3\n2,8\n4,76", "", `o.csv:3: column 1: the series has a gap after 2`},
		{tidy, "", `Its columns are region, date, cases, deaths. To fit one, add a line such as column = "cases"`},
		{tidy, "column = 'cases'", `o.csv:3: column 2: the time 2020-01-02 is on line 2 too. ` +
			`Choose among the rows under [observed], as in where = { "region" = "south" }`},
		{tidy, "column = 'case'", `did you mean "cases"`},
		{tidy, "column = 'cases'\nwhere.region = 'nort'", `did you mean "north"`},
		{"date,y\n01/02/2020,3\n02/01/2020,8", "", "either the day or the month may come first"},
		{"date,y\n2020-01-01,3\nsoon,4\n2020-01-03,8", "by = 'date'", `o.csv:3: column 1: the row "soon"`},
		{"date,y\n2020-01-01,3\n2020-01-02,8\n2020-01-03,9\nMittel,6.7", "", `the row "Mittel"`},
		{"region,cases\nNorth,3\nSouth,8\nTotal,11", "", `the row "Total"`},
		{"cases\n<5\n8\n26", "", `o.csv:2: column 1: "<5" is not a number`},
		{"cases\n#DIV/0!\n8\n26", "", `"#DIV/0!" is not a number`},
		{"day,y\n1,3\n2,-999\n3,26", "", "-999 looks like a code"},
		{"Datum;y\n22.01.2024;1.512\n23.01.2024;34", "", "thousands or decimals"},
		{"value\n1,5\n2,7\n3,1", "", "decimal"},

		{"day,y\n1,3\n2,-1\n3,26", "", "[3 -1 26] o.csv:3: column 2: -1 is read as a value"},
		{"\"\",\"x\"\n\"3\",26\n\"2\",8\n\"1\",3", "", "[26 8 3] o.csv:2: column 1: the rows are read from top to bottom"},
		{",y\n1978-01-22,3\n1978-01-23,8\n1978-01-25,76", "",
			"[3 8 76] the rows are read from top to bottom, but o.csv:3: column 1: the series has a gap"},
		{"y\n3\n8\n\n26", "", "[3 8 26] o.csv:3: column 1: an empty line"},
	} {
		folder := t.TempDir()
		file, err := readData(writeData(t, folder, c.content), c.keys)
		got := strings.Join(append([]string{fmt.Sprint(file.values)}, file.warnings...), " ")
		if err != nil {
			got = err.Error()
		}
		if got = strings.ReplaceAll(got, folder+"/", ""); !strings.Contains(got, c.want) ||
			strings.HasSuffix(c.want, "]") && got != c.want {
			t.Errorf("%q with %q gives\n%s\nwant %s", c.content, c.keys, got, c.want)
		}
	}
}

// A known series is written as R, pandas, numpy and spreadsheets do. It may be refused only for a doubt that is real.
func TestASeriesIsNeverMisread(t *testing.T) {
	folder, rng := t.TempDir(), rand.New(rand.NewPCG(1, 2))
	for _, layout := range slices.Repeat([]string{time.DateOnly, "02.01.2006", "1/2/2006", "02/01/2006", "2-Jan-06",
		"Jan 2", "002"}, 4) {
		values := []string{"12", "7"}
		for range 1 + rng.IntN(6) {
			values = append(values, []string{fmt.Sprint(rng.IntN(5000)), fmt.Sprint(float64(rng.IntN(99_999)) / 1000),
				"NA"}[rng.IntN(3)])
		}
		first, rows := time.Date(2021, 1, 1+rng.IntN(340), 0, 0, 0, 0, time.UTC), [][]string{}
		for i, value := range values {
			rows = append(rows, []string{first.AddDate(0, 0, i).Format(layout), value})
		}
		if rng.IntN(2) == 0 {
			slices.Reverse(rows)
		}
		forms := saved.Tables(append([][]string{{"day", "new_cases"}}, rows...)...)
		names := slices.Sorted(maps.Keys(forms))
		for _, i := range rng.Perm(len(names))[:40] {
			form := names[i]
			if strings.Contains(layout, " ") && strings.HasPrefix(form, `" `) {
				continue // no program writes a blank in a cell between blanks
			}
			for _, keys := range []string{"", "column = 'new_cases'\nby = 'day'"} {
				file, err := readData(writeData(t, folder, forms[form]), keys)
				if err != nil && (strings.Contains(err.Error(), "thousands or decimals") ||
					strings.Contains(err.Error(), "the day or the month")) {
					continue
				}
				if want := strings.ReplaceAll(fmt.Sprint(values), "NA", "NaN"); fmt.Sprint(file.values) != want {
					t.Errorf("%s, with %q, gives %v, %v: %q", form, keys, file.values, err, forms[form])
				}
			}
		}
	}
}

func TestNumberedSummariesOfAReusedTableGoByTheirNumbers(t *testing.T) {
	p, _ := Parse("", []byte("model.plugin = 'x'\nprior.a = { dist = 'exponential', rate = 1 }"), nil)
	spec := &core.Spec{
		Problem: core.Problem{Prior: p.Prior.PriorSpec, Model: core.Model{Layout: core.Layout{Parameters: p.Prior.Names}}},
	}
	examples, err := p.readSimulations(writeData(t, t.TempDir(), "y10,a,y2,status\n30,1,20,completed\n,2,,failed"),
		&stepSection{}, spec)
	if !reflect.DeepEqual(examples, []core.Example{{Parameters: []float64{1}, Summaries: []float64{20, 30}},
		{Parameters: []float64{2}}}) {
		t.Error(examples, err)
	}
}

func TestAWorkbookGivesItsDatesAndAllItsDigits(t *testing.T) {
	book, path := excelize.NewFile(), filepath.Join(t.TempDir(), "o.xlsx")
	_, err := book.NewSheet("counts")
	day := func(n int) time.Time { return time.Date(2020, 1, n, 0, 0, 0, 0, time.UTC) }
	for i, row := range [][]any{{"A title"}, {"date", "y"}, {day(3), 1.512}, {day(1), 1.0 / 3}, {day(2)}} {
		err = cmp.Or(err, book.SetSheetRow("counts", fmt.Sprint("B", i+2), &row))
	}
	twoDecimals, styleErr := book.NewStyle(&excelize.Style{NumFmt: 2})
	if err := cmp.Or(err, styleErr, book.SetCellStyle("counts", "C4", "C5", twoDecimals), book.SaveAs(path)); err != nil {
		t.Fatal(err)
	}
	file, err := readData(path, "sheet = 'counts'")
	if fmt.Sprint(file.values, file.labels) != "[0.333333333333333 NaN 1.512] [2020-01-01 2020-01-02 2020-01-03]" {
		t.Error(file, err)
	}
	if _, err := readData(path, "sheet = 'count'"); err == nil || !strings.Contains(err.Error(), `did you mean "counts"`) {
		t.Error(err)
	}
}

func TestAnEmptyCellBelowATitleIsMissingOnlyIfANumberIsLacking(t *testing.T) {
	path := writeData(t, t.TempDir(), "Cases\n\"\"\n3\n8")
	for names, want := range map[string]string{"a b": "[3 8]", "a b c": "[NaN 3 8]"} {
		if file, err := (dataSection{}).read(path, strings.Fields(names)); fmt.Sprint(file.values) != want {
			t.Error(names, file.values, err)
		}
	}
}

func TestAReusedTableEndsAtItsFirstCopy(t *testing.T) {
	p, _ := Parse("", []byte("model.plugin = 'x'\nprior.a = { dist = 'exponential', rate = 1 }"), nil)
	spec := &core.Spec{
		Problem: core.Problem{Prior: p.Prior.PriorSpec, Model: core.Model{Layout: core.Layout{Parameters: p.Prior.Names}}},
	}
	step, table := &stepSection{}, "draw,a,status,y\n0,1,completed,5\n1,2,completed,6\n1,2,completed,7\n2,3,completed,8"
	if examples, err := p.readSimulations(writeData(t, t.TempDir(), table), step, spec); len(examples) != 2 ||
		len(step.Warnings) != 1 {
		t.Error(examples, step.Warnings, err)
	}
}
