package pluginapi

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"
)

// Setup is what the pipeline says about the model.
type Setup struct {
	// Config is model.config as a JSON object. See [Setup.Decode].
	Config []byte
	// Parameters are what a model gets unless it names its own: the prior's, in order, but for those that are derived
	// or that the noise uses. A vector b is b[0], b[1] and so on.
	Parameters []string
	// At most one of these is set. The path is absolute. Statistics may depend on the data, but summaries
	// only if [Description.Observed] is given: the host compares stored summaries with other data.
	ObservedFile      string
	ObservedSummaries []float64
	// Optional lists the parameters that a model may name or leave out: those that are held back from Parameters, and
	// those that other priors depend on.
	Optional []string
	// Timeout is model.timeout, or 0. It matters only with [Description.KeepsTimeout].
	Timeout time.Duration
}

// Expand returns some names of parameters, with the elements of each vector in place of its name.
func (s Setup) Expand(names []string) (expanded []string) {
	offered := slices.Concat(s.Parameters, s.Optional)
	for _, name := range names {
		i := 0
		for ; !slices.Contains(offered, name) && slices.Contains(offered, fmt.Sprintf("%s[%d]", name, i)); i++ {
			expanded = append(expanded, fmt.Sprintf("%s[%d]", name, i))
		}
		if i == 0 {
			expanded = append(expanded, name)
		}
	}
	return expanded
}

// SetupError is a fault in the user's pipeline. If Describe returns one, the
// host shows it with the file and line of the key.
type SetupError struct {
	// Key is such as "model.config.sample". Positions in a list count from 0.
	Key     string
	Message string
	// Choices are the keys that may stand in the place of an unknown one.
	Choices []string
}

func (e *SetupError) Error() string { return e.Key + ": " + e.Message }

// Decode fills the struct that target points to from model.config, by its json
// tags. Keys that the pipeline leaves out keep their values. An unknown key or a
// wrong type gives a [SetupError].
func (s Setup) Decode(target any) error {
	if len(s.Config) == 0 {
		return nil
	}
	var config any
	if err := json.Unmarshal(s.Config, &config); err != nil {
		return fmt.Errorf("reading model.config: %w", err)
	}
	if err := conform("model.config", config, reflect.TypeOf(target)); err != nil {
		return err
	}
	if err := json.Unmarshal(s.Config, target); err != nil {
		return &SetupError{Key: "model.config", Message: err.Error()}
	}
	return nil
}

// conform finds the first place where value does not fit want. encoding/json
// would name neither the path of an unknown key nor the keys that it knows.
func conform(key string, value any, want reflect.Type) error {
	if reflect.PointerTo(want).Implements(reflect.TypeFor[json.Unmarshaler]()) {
		return nil
	}
	if want.Kind() == reflect.Pointer {
		return conform(key, value, want.Elem())
	}
	if expected := misfit(value, want); expected != "" {
		shown, _ := json.Marshal(value) // it came from JSON
		message := fmt.Sprintf("must be %s, not %s", expected, shown)
		if is[map[string]any](value) && want.Kind() == reflect.String {
			message += `; a key with a dot in it needs quotes too, as in "model.in"`
		}
		return &SetupError{Key: key, Message: message}
	}
	switch want.Kind() {
	case reflect.Slice:
		for i, item := range value.([]any) {
			if err := conform(fmt.Sprintf("%s.%d", key, i), item, want.Elem()); err != nil {
				return err
			}
		}
	case reflect.Map, reflect.Struct:
		return conformTable(key, value.(map[string]any), want)
	}
	return nil
}

func conformTable(key string, table map[string]any, want reflect.Type) error {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		var member reflect.Type
		if want.Kind() == reflect.Map {
			member = want.Elem()
		} else if fields := fieldTypes(want); fields[name] != nil {
			member = fields[name]
		} else {
			return &SetupError{Key: key + "." + name, Message: "unknown key", Choices: slices.Sorted(maps.Keys(fields))}
		}
		if err := conform(key+"."+name, table[name], member); err != nil {
			return err
		}
	}
	return nil
}

// misfit names what was expected, or returns "" if the value is of the right type.
func misfit(value any, want reflect.Type) string {
	number, isNumber := value.(float64)
	zero := reflect.Zero(want)
	fits, expected := true, ""
	switch {
	case zero.CanInt():
		fits, expected = isNumber && number == math.Trunc(number), "a whole number"
	case zero.CanUint():
		fits, expected = isNumber && number == math.Trunc(number) && number >= 0, "a whole number, 0 or more"
	case zero.CanFloat():
		fits, expected = isNumber, "a number"
	case want.Kind() == reflect.String:
		fits, expected = is[string](value), "a text in quotes"
	case want.Kind() == reflect.Bool:
		fits, expected = is[bool](value), "true or false"
	case want.Kind() == reflect.Slice:
		fits, expected = is[[]any](value), "a list in [ ]"
	case want.Kind() == reflect.Map, want.Kind() == reflect.Struct:
		fits, expected = is[map[string]any](value), "a table in { }"
	}
	if fits {
		return ""
	}
	return expected
}

func is[T any](value any) bool {
	_, ok := value.(T)
	return ok
}

func fieldTypes(t reflect.Type) map[string]reflect.Type {
	types := map[string]reflect.Type{}
	for _, field := range reflect.VisibleFields(t) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" {
			name = strings.ToLower(field.Name)
		}
		if field.IsExported() && !field.Anonymous && name != "-" {
			types[name] = field.Type
		}
	}
	return types
}
