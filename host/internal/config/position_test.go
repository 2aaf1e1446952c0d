package config

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const awkward = `# a comment with [ and "
title = """
x = [ \""" {
"""
"a.b" = 'c # ]'
list = [
  1, # ]
  { x = 1 },
  { y = """z""", x = 2 },
]
[[step]]
x = 1
[[step]]
z = { later = 1,
      early = 2 }
dotted.x = 1979-05-27
[step.sub]
x = 07:32:00`

func TestEveryKeyKnowsItsLine(t *testing.T) {
	for _, newline := range []string{"\n", "\r\n"} {
		root, err := parse([]byte(strings.ReplaceAll(awkward, "\n", newline)), strconv.Itoa)
		if err != nil {
			t.Fatal(err)
		}
		for path, want := range map[string]string{
			"title": "2", "a.b": "5", "list": "6", "list/1/x": "8", "list/2/x": "9", "step/0": "11", "step/0/x": "12",
			"step/1": "13", "step/1/z/early": "15", "step/1/dotted": "16", "step/1/sub": "17", "step/1/sub/x": "18",
		} {
			at := root
			for key := range strings.SplitSeq(path, "/") {
				at = at.child(key)
			}
			if got := at.place(); got != want {
				t.Errorf("%s is on line %s, not %s", path, want, got)
			}
		}
	}
}

func TestKeysKeepTheirOrderAndDatesTheirText(t *testing.T) {
	root, _ := parse([]byte(awkward), strconv.Itoa)
	step := Section{node: root.child("step").child("1")}
	if got := append(step.keys(), step.section("z").keys()...); !slices.Equal(got,
		[]string{"z", "dotted", "sub", "later", "early"}) {
		t.Error(got)
	}
	if got, _ := json.Marshal(step.node.plain()); !strings.Contains(string(got),
		`{"x":"1979-05-27"},"sub":{"x":"07:32:00"}`) {
		t.Error(string(got))
	}
}
