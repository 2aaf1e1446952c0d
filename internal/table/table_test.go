package table

import (
	"encoding/csv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestNoTextBecomesAFormula(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringOf(rapid.RuneFrom([]rune("=+-@1a ,;\"\t\n"))).Draw(t, "text")
		var file strings.Builder
		w := NewWriter(&file)
		w.Header([]string{"n", text})
		w.Row([]float64{-1}, text)
		_ = w.Flush()
		rows, err := csv.NewReader(strings.NewReader(file.String())).ReadAll()
		if err != nil || len(rows) != 2 || rows[1][0] != "-1" || rows[0][1] != rows[1][1] ||
			strings.TrimPrefix(rows[1][1], "'") != text ||
			strings.IndexAny(strings.TrimSpace(rows[1][1]), "=+-@") == 0 {
			t.Fatalf("%q, %v", rows, err)
		}
	})
}

func FuzzTable(f *testing.F) {
	for _, seed := range []string{"site,x,y\na,1,2\n", "date,x\nJan 1,2\nJan 2,\nJan 4,3\n",
		"Title\n\n\"\";\"x\"\n\"1\";1,5\n", "x y\n\"1\" 1 NA\n", "# 7,x\n1,2\n", "n,value\nx,1\n7,2\n",
		"y,x,7\n1,1,1\n2,2,2\n3,3,3\n", "sep=;\n# c\n1\t2\n\"a\nb\",\"\"\"\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, source []byte) {
		table, err := parse("t", source, []string{"x", "7"}[:1+len(source)%2], 10_000)
		if err != nil {
			return
		}
		cells, _, _ := table.Vector()
		labelled, _ := table.Labelled()
		cells = append(cells, labelled...)
		table.Mentions()
		for _, q := range []Query{{}, {Gaps: Missing}, {Columns: []string{"x"}}, {By: "x"},
			{Where: []Condition{{"x", "1"}}}} {
			series, labels, _ := table.Series(q)
			if _, err := table.Values(series); len(labels) != len(series) {
				t.Fatal(series, labels, err)
			}
		}
		records, _ := table.Records()
		for _, record := range records {
			cells = append(cells, record...)
		}
		for _, c := range cells {
			value, err := table.Number(c)
			if c.Line < 1 || c.Column < 1 || err == nil && (value-value != 0 || c.IsMissing()) ||
				err != nil && !strings.HasPrefix(err.Error(), "t:") {
				t.Fatalf("%+v gives %g, %v", c, value, err)
			}
		}
	})
}
