package caller

import (
	"regexp"
	"strings"
)

// rewrites turn the terms of a pipeline file and of the command into those of the function fit.
var rewrites = []struct {
	pattern     *regexp.Regexp
	replacement string
}{
	{regexp.MustCompile(`^.*?pipeline\.toml(:\d+)?: |^--set .*?: `), ""},
	{regexp.MustCompile(` on step "main"|step "main": |step\.main\.`), ""},
	{regexp.MustCompile(`\S*data\.csv(:\d+)?: (column \d+: )?`), ""},
	{regexp.MustCompile(`\S*(simulations-\w+\.csv)(:\d+)?`), "the table"},
	{regexp.MustCompile(`model\.plugin is .* for the stored draws`),
		"the model, something that it uses, or the data's labels have changed since the stored draws were made"},
	{regexp.MustCompile(`under \[observed\], add a line such as`), "give the argument"},
	{regexp.MustCompile(
		` (under|in) \[(observed|step\.\w+|\[step\])\]|\b(model|observed)\.(config|max_failures|timeout|noise|ignore)\b`),
		"$4"},
	{regexp.MustCompile(`under \[prior\]`), "in the prior"},
	{regexp.MustCompile(`\[(observed|distance|model|prior)\]`), "$1"},
	{regexp.MustCompile(`(add|run with) --fresh`), "pass fresh = true"},
	{regexp.MustCompile(`--(out|seed)\b`), "$1"},
	{regexp.MustCompile(`\b(the|this) pipeline\b`), "$1 call"},
}

var (
	inlineTable = regexp.MustCompile(`\{ ([^{}]* = [^{}]*) \}`)
	tomlList    = regexp.MustCompile(`= \[([^\[\]]*)\]`)
	boolean     = regexp.MustCompile(`= (true|false)\b`)
)

// translate words a message for a user who wrote no pipeline. What follows its first line is the model's own.
func translate(message, language string) string {
	if language != "python" && language != "r" {
		return message
	}
	first, _, _ := strings.Cut(message, "\n")
	rest := message[len(first):]
	for _, r := range rewrites {
		first = r.pattern.ReplaceAllString(first, r.replacement)
	}
	if language == "r" {
		first = tomlList.ReplaceAllString(inlineTable.ReplaceAllString(first, "list($1)"), "= c($1)")
		return boolean.ReplaceAllStringFunc(first, strings.ToUpper) + rest
	}
	first = inlineTable.ReplaceAllString(first, "dict($1)")
	return strings.NewReplacer("= true", "= True", "= false", "= False").Replace(first) + rest
}
