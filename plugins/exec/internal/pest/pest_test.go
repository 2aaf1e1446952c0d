package pest

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const output = "run ok\r\nTotals by day\r\nTotals n= 17\r\n  1 3.25,4.5\r\n-1.50 12.75\r\nmean=2.5;max=1.0D+03\r\n"

func TestInstructions(t *testing.T) {
	for instructions, want := range map[string][]float64{
		"@Totals@ @n=@ !count!\nl1 !dum! !a! !b!\nl1 [low]1:5 (top)7:8": {17, 3.25, 4.5, -1.5, 12.75},
		"l4 w w !a!":                     {3.25}, // the leading blanks use up one w
		"l4 t4 !a!\n& !b!":               {3.25, 4.5},
		"l1 !dum! !dum!\nl4 (a)10:20":    {12.75}, // it starts left of its columns
		"l5 [a]1:6":                      {-1.5},
		"@mean=@ !a! @;@ @=@ !B!":        {2.5, 1000},
		"@Totals@\n@Totals@ w w !count!": {17},
	} {
		parsed, err := ParseInstructions("PIF @\r\n" + strings.ReplaceAll(instructions, "\n", "\r\n") + "\r\n")
		if err != nil {
			t.Fatal(instructions, err)
		}
		if got, err := parsed.Read(output, ""); !slices.Equal(got, want) || len(parsed.Names) != len(want) {
			t.Errorf("%s: got %v, %v; want %v", instructions, got, err, want)
		}
	}
}

func TestFaultyInstructions(t *testing.T) {
	for instructions, want := range map[string]string{
		"!a!":            "line 2: a line must start",
		"l1 @open":       "in pairs",
		"l1 [a]5:1":      "not an instruction",
		"l1 !a!\nl1 !A!": "read twice",
		"@totals@":       "no such line",
		"l2 @n=@":        "at line 2 of the output: the rest of the line has no such text",
		"l7":             "the output ends too soon",
		"l1 !a!":         `"run" is not a number`,
		"l1 t99":         "the line ends too soon",
		"l4 (a)1:2":      "blank",
	} {
		parsed, err := ParseInstructions("pif @\n" + instructions)
		if err == nil {
			_, err = parsed.Read(output, "")
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", instructions, err, want)
		}
	}
}

func TestAnyInstructionsOnAnyOutputDoNotPanic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		words := rapid.SliceOf(rapid.SampledFrom([]string{"\nl1", "\n@a@", "\n&", "@,@", "w", "t3", "!dum!", "[dum]2:4",
			"(dum)1:3", "l2"})).Draw(t, "words")
		if parsed, err := ParseInstructions("pif @\n" + strings.Join(words, " ")); err == nil {
			if values, _ := parsed.Read(rapid.StringOf(rapid.SampledFrom([]rune("a1 ,\n"))).Draw(t, "output"),
				""); len(values) > 0 {
				t.Fatal("dum was kept")
			}
		}
	})
}

func TestARecurringNameHasOneText(t *testing.T) {
	template, _ := ParseTemplate("ptf ~\r\na ~Rate     ~ b ~rate~\r\n")
	widths := map[string]int{}
	template.Narrow(widths)
	fitted, _ := Fit(1.0/3, widths["rate"])
	if got := template.Fill(map[string]string{"rate": fitted}); got != "a      0.3333 b 0.3333\n" {
		t.Errorf("%q", got)
	}
	if _, err := ParseTemplate("ptf ~\na ~rate\n~"); err == nil {
		t.Error("markers were paired across lines")
	}
}

func TestFitKeepsAPointAndTheWidth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := rapid.Float64Range(-10, 10).Draw(t, "x") * math.Pow10(rapid.IntRange(-120, 120).Draw(t, "power"))
		width := rapid.IntRange(11, 30).Draw(t, "width")
		written, err := Fit(x, width)
		value, _ := strconv.ParseFloat(written, 64)
		if err != nil || len(written) > width || !strings.Contains(written, ".") ||
			math.Abs(value-x) > math.Abs(x)*max(math.Pow10(8-width), 1e-15) {
			t.Fatalf("%v in %d gives %q, %v", x, width, written, err)
		}
	})
}

func FuzzInstructions(f *testing.F) {
	f.Add("pif @\n@Totals@ @n=@ !count!\nl1 !dum! !a! w t3\n& [low]1:5 (top)7:8 @;@", output)
	f.Fuzz(func(t *testing.T, instructions, output string) {
		parsed, err := ParseInstructions(instructions)
		if err != nil {
			return
		}
		if values, err := parsed.Read(output, ""); err == nil && len(values) != len(parsed.Names) {
			t.Fatalf("%d values for %q", len(values), parsed.Names)
		}
	})
}

func FuzzTemplate(f *testing.F) {
	f.Add("ptf ~\na ~Rate     ~ b ~rate~\n", 1.0/3)
	f.Fuzz(func(t *testing.T, source string, x float64) {
		template, err := ParseTemplate(source)
		if err != nil || math.IsNaN(x-x) {
			return
		}
		widths, texts := map[string]int{}, map[string]string{}
		template.Narrow(widths)
		for name, width := range widths {
			if texts[name], err = Fit(x, width); err != nil {
				return
			}
			if value, err := strconv.ParseFloat(strings.TrimSpace(texts[name]), 64); len(texts[name]) > width ||
				math.Signbit(value) != math.Signbit(x) && value != 0 || err != nil {
				t.Fatalf("%g in %d places is %q", x, width, texts[name])
			}
		}
		template.Fill(texts)
	})
}

func TestWPassesACommaOnlyAsAnAdditionalDelimiter(t *testing.T) {
	parsed, _ := ParseInstructions("pif @\nl1 w !a! !b!")
	for delimiters, want := range map[string][]float64{"": {3, 4}, ",": {2, 3}} {
		if got, err := parsed.Read("1,2, 3,4", delimiters); !slices.Equal(got, want) {
			t.Errorf("with %q: %v, %v", delimiters, got, err)
		}
	}
	if got, err := parsed.Read("1|2;3", "|;"); !slices.Equal(got, []float64{2, 3}) {
		t.Error(got, err)
	}
}
