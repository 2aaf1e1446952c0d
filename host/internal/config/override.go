package config

import (
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// OnlySeed says whether some overrides leave all of a pipeline as it is, apart from its seed.
func OnlySeed(overrides []string) bool {
	for _, assignment := range overrides {
		if key, _, _ := cutOverride(assignment); key != "seed" {
			return false
		}
	}
	return true
}

// cutOverride splits KEY=VALUE. As in TOML, the key may have spaces around it.
func cutOverride(assignment string) (key, value string, found bool) {
	key, value, found = strings.Cut(assignment, "=")
	return strings.TrimSpace(key), value, found
}

// override applies one --set KEY=VALUE. A step is picked by its name.
func override(root *node, assignment string) error {
	place := "--set " + assignment
	key, written, found := cutOverride(assignment)
	path := strings.Split(key, ".")
	if !found || slices.Contains(path, "") {
		return fault.Input("%s: write KEY=VALUE, such as step.main.draws=1e5", place)
	}
	parent := root
	if path[0] == "step" {
		var names []string
		steps := root.items("step")
		for _, step := range steps {
			names = append(names, stepName(step))
		}
		if len(path) < 3 {
			return fault.Input("%s: write step.NAME.KEY=VALUE; for NAME, %s", place, text.Suggest("", names))
		}
		i := slices.Index(names, path[1])
		if i < 0 {
			return fault.Input("%s: there is no step %q; %s", place, path[1], text.Suggest(path[1], names))
		}
		parent, path = steps[i], path[2:]
	}
	for i, name := range path {
		table, ok := parent.value.(*tableNode)
		if !ok {
			return fault.Input("%s: %q is inside something that is not a table; set that as a whole", place, name)
		}
		if i == len(path)-1 {
			table.put(name, overrideValue(written, place))
		} else if table.nodes[name] == nil {
			table.put(name, newTable(func() string { return place }))
		}
		parent = table.nodes[name]
	}
	return nil
}

// overrideValue treats a value that is not valid TOML as a string, since shells strip the quotes.
func overrideValue(written, place string) *node {
	document, err := parse([]byte("value = "+written), func(int) string { return place })
	if err != nil {
		return &node{value: written, place: func() string { return place }}
	}
	return document.child("value")
}

func stepName(step *node) string {
	if n := step.child("name"); n != nil {
		if name, ok := n.value.(string); ok {
			return name
		}
	}
	return "main"
}
