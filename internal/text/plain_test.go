package text

import (
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"
)

func TestPlainLeavesNoControlCharacterAndChangesNothingElse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		plain := Plain(rapid.StringOf(rapid.SampledFrom([]rune("\x1b[]0;m\a\r\n\t\u009bé"))).Draw(t, "text"))
		if strings.ContainsFunc(plain, func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }) ||
			Plain(plain) != plain {
			t.Errorf("%q", plain)
		}
	})
	if got := Plain("é\t\x1b[1;31m[1]\r\n"); got != "é\t[1]\n" {
		t.Errorf("%q", got)
	}
}
