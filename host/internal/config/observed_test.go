package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/saved"
)

func readSummaries(path string, names []string) ([]float64, error) {
	file, err := dataSection{}.read(path, names)
	return file.values, err
}

func readText(t *testing.T, folder, content string) ([]float64, error) {
	path := filepath.Join(folder, "o.csv")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return readSummaries(path, []string{"peak_day", "size"})
}

func TestFormsOfASummaryFile(t *testing.T) {
	for _, content := range []string{
		"1.5,20", "1.5\n20\n", "  1.5   20 \n", "1,5;20\r\n", "1.5\t20\t\n\n", "value\n1.5\n20",
		"peak_day,size\n1.5,20", "\ufeffSize, Peak Day\n20, 1.5", "A title, with a comma\n\nsize;peak_day\n20;1,5\n;\n",
		"\"\",\"size\",\"peak_day\"\n\"1\",20,1.5", "\"size\" \"peak_day\"\n\"1\" 20 1.5",
		"name,value\nsize,20\npeak_day,1.5",
		"peak_day,size,note\n1.5,20,", "1.500;20.0", "1.500 20",
		"1,500;20,0", "Survey 2024\n1.5\n20", ",0\n0,1.5\n1,20", "\"1,5\",20",
		"name,value,note\nsize,20,checked\npeak_day,1.5,", "name,,value\nsize,,20\npeak_day,,1.5",
		"name,unit,value\nsize,people,20\npeak_day,days,1.5",
		"# a comment\ny1,y2\n1.5,20", "# size,peak_day\n2e+01,1.5e+00", "# size peak_day\n# people days\n20,1.5",
		"# size,peak_day\n20\n1.5",
		"# Order: peak_day, size\n1.5,20", "# the size of it\n1.5 20", "# size and peak_day\npeak_day,size\n1.5,20",
		"size,peak_day,\n20,1.5,2020", "size peak_day\n1 20 1.5", "size,peak_day\npeople,days\n20,1.5\nSource: our survey",
		",size,peak_day\nmean,20,1.5",
		",0\nsize,20\npeak_day,1.5", "2024 survey\nsize,20\n25%,3\npeak_day,1.5",
		"year,name,n\n2020,size,20\n2020,peak_day,1.5", "size,peak_day\n20\n1.5",
		"size peak_day\n20,1.5", "# ['size', 'peak_day']\n20 1.5", "   size  peak_day\n0    20       1.5",
		"\"value\" \"se\"\n\"size\" 20 2\n\"peak_day\" 1.5 0.1",
		",,\n,1.5,20", ",,,size,20\n,,,peak_day,1.5", "size: 20\npeak_day: 1.5", "value se\nsize 20 2\npeak_day 1.5 0.1",
		"#,size,peak_day\n1,20,1.5",
		"name,value,se\nsize,20,2\npeak_day,1.5,0.1", "name,value\nsize,20\npeak_day,1.5\nSource: our survey",
		"\"\",\"name\",\"x\",\"unit\"\n\"1\",\"size\",20,\"people\"\n\"2\",\"peak_day\",1.5,\"days\"",
	} {
		if got, err := readText(t, t.TempDir(), content); !slices.Equal(got, []float64{1.5, 20}) {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestASummaryFileAsItIsSaved(t *testing.T) {
	folder := t.TempDir()
	for kind, rows := range map[string][][]string{
		"a row":          {{"peak_day", "size"}, {"1.5", "20"}},
		"named rows":     {{"name", "value"}, {"size", "20"}, {"peak_day", "1.5"}},
		"unnamed, a row": {{"y_1", "y_2"}, {"1.5", "20"}},
		"a column":       {{"value"}, {"1.5"}, {"20"}},
	} {
		for form, content := range saved.Tables(rows...) {
			if strings.Contains(form, "another order") && kind == "unnamed, a row" {
				continue // it is another file
			}
			got, err := readText(t, folder, content)
			// In one column, nothing tells a decimal comma from a separator.
			if doubtful := kind == "a column" && strings.Contains(form, ` ",",`); doubtful && err != nil &&
				strings.Contains(err.Error(), "decimal") {
				continue
			}
			if !slices.Equal(got, []float64{1.5, 20}) {
				t.Errorf("%s, %s gives %v, %v", kind, form, got, err)
			}
		}
	}
}

func TestDoubtfulSummaryFilesAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		"":                                      "no row of numbers",
		"1,500;20":                              "thousands or decimals",
		"1.500;20,5":                            "thousands or decimals",
		"PK\x03\x04":                            "save it as CSV",
		strings.Repeat("1,", 1e5+1):             "limit of 100,000 cells",
		"1_5,20":                                "not a number",
		"1,2\n3,4":                              "several rows and several columns",
		"Total,Day of peak\n20,1.5":             "o.csv:1: the file names Total, Day of peak, but the model peak_day, size",
		"what,value\ntotal,20\nday,1.5":         "o.csv:2: the file names total, day",
		"\"\",\"total\",\"day\"\n\"1\",20,1.5":  "the file names total, day",
		"name,a,b\nsize,20,2\npeak_day,1.5,0.1": "o.csv:3: there are numbers in both columns 2 and 3",
		"name,value\nsize,20\npeak_day,1,5":     "in both columns",
		"size,20\npeak_day,1\nsize,30\npeak_day,2": `o.csv:3: column 1: "size" is on line 1 too`,
		"size,peak_day\n20,1\nsize,peak_day\n30,2": "several rows",
		"size,peak_day\n20,1.5,2020":               "o.csv:2: column 3: the row has more cells",
		"peak_day,size\n1,5,20":                    "more cells",
		"# size and then peak_day\n20,1.5":         "o.csv:1: the line has names in an order of its own",
		"obs,name,se\n20,size,2\n1.5,peak_day,0.1": "both columns 1 and 3",
		"# size(n) peak_day(d)\n20 1.5":            "an order of its own",
		"y2,y1\n20,1.5":                            "order is in doubt",
		"year,count,area\n1,20,5\n2,30,6":          "summarise=f",
		"size,peak\n20,1.5":                        "names only some",
		"peak_day,size\n1,2\n3,4":                  "several rows",
	} {
		if got, err := readText(t, t.TempDir(), content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, %v; want %s", content, got, err, want)
		}
	}
}

func TestALoneSummaryIsReadWholeOrNotAtAll(t *testing.T) {
	path := filepath.Join(t.TempDir(), "o.csv")
	for content, readable := range map[string]bool{
		"cases\n73.5": true, "cases,73.5\nother,5": true, "\"cases\"\n\"1\" 73.5": true, "other;cases\n5;73,5": true,
		"# cases\n73.5":         true,
		",0\ncases,73.5\n25%,3": true, "site,cases\nnorth,73.5": true, "   cases\n0   73.5": true,
		"\"cases\"\n73,5": false, "cases\n1,500": false, "cases\n1 500": false, "cases\n73.5\n5": false,
	} {
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		if got, err := readSummaries(path, []string{"cases"}); readable && !slices.Equal(got, []float64{73.5}) ||
			!readable && err == nil {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestNumberedNamesMustCountUp(t *testing.T) {
	for words, want := range map[string]bool{"V1 V2": false, "peak size": false, "V2 V1": true} {
		if ambiguousOrder(strings.Fields(words), []string{"s1", "s2"}) != want {
			t.Errorf("%s: want %v", words, want)
		}
	}
}
