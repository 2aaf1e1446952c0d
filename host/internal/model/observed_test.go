package model

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func readText(t *testing.T, content string) ([]float64, error) {
	path := filepath.Join(t.TempDir(), "o.csv")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return readSummaries(path, []string{"peak_day", "size"})
}

func TestFormsOfASummaryFile(t *testing.T) {
	for _, content := range []string{
		"1.5,20", "1.5\n20\n", "  1.5   20 \n", "1,5;20\r\n", "1.5\t20\t\n\n", "value\n1.5\n20",
		"peak_day,size\n1.5,20", "\ufeffSize, Peak Day\n20, 1.5", "A title, with a comma\n\nsize;peak_day\n20;1,5\n;\n",
		"\"\",\"size\",\"peak_day\"\n\"1\",20,1.5", "\"size\" \"peak_day\"\n\"1\" 20 1.5", "name,value\nsize,20\npeak_day,1.5",
		"peak_day,size,note\n1.5,20,", "1.500;20.0", "1.500 20",
		"# a comment\ny1,y2\n1.5,20",
	} {
		if got, err := readText(t, content); !slices.Equal(got, []float64{1.5, 20}) {
			t.Errorf("%q gives %v, %v", content, got, err)
		}
	}
}

func TestDoubtfulSummaryFilesAreRefused(t *testing.T) {
	for content, want := range map[string]string{
		"":                        "no row of numbers",
		"1.5,NA":                  `o.csv:1: column 2: "NA" is not a number`,
		"NA\n1.5\n20":             `o.csv:1: column 1: "NA" is not a number`,
		"1,500;20":                "thousands or decimals",
		"1.500;20,5":              "thousands or decimals",
		"1,2\n3,4":                "several rows and several columns",
		"size,peak\n20,1.5":       "names only some",
		"peak_day,size\n1,2\n3,4": "several rows",
	} {
		if got, err := readText(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, %v; want %s", content, got, err, want)
		}
	}
}
