package tune

import (
	"fmt"
	"slices"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy"
	"github.com/lazyabcd/lazyabcd/host/internal/lazy/stopping"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// SettingError says which key of the settings does not fit the model.
type SettingError struct {
	Key string
	Err error
}

func (e *SettingError) Error() string { return e.Err.Error() }

func settingError(key, format string, args ...any) error {
	return &SettingError{key, fmt.Errorf(format, args...)}
}

// Check says whether the model has the pauses and statistics that the settings
// name. Its errors are of type *SettingError.
func Check(s core.Stopping, layout core.Layout, observed []float64) error {
	if s.Regression == core.Binomial && (len(observed) != 1 || observed[0] < 0 || observed[0] > float64(s.Trials)) {
		return settingError("regression", `the binomial model needs one summary, a count from 0 to trials (%d), `+
			`but the observed ones are %g; try "box-cox"`, s.Trials, observed)
	}
	if n := stopping.MaxTableInputs; s.Tuning == core.Discrete && len(s.Statistics) > n {
		return settingError("statistics", `a table takes at most %d statistics; name fewer, or use tuning = "auto"`, n)
	}
	for _, name := range s.Pauses {
		if layout.Pause(name) < 0 {
			hint := text.Suggest(name, layout.PauseNames())
			return settingError("pauses", "the model has no pause %q; %s", name, hint)
		}
	}
	pauses := lazy.AllowedPauses(s, layout)
	var known []string
	for _, pause := range pauses {
		names, _ := layout.Known(pause)
		known = append(known, names...)
	}
	for _, name := range s.Statistics {
		if !slices.Contains(known, name) {
			last := layout.Pauses[pauses[len(pauses)-1]].Name
			hint := text.Suggest(name, slices.Compact(slices.Sorted(slices.Values(known))))
			return settingError("statistics", "%q is not known by the pause %q; %s", name, last, hint)
		}
	}
	for _, name := range s.Pauses {
		if len(lazy.AllowedColumns(s, layout, layout.Pause(name))) == 0 {
			return settingError("pauses", "none of the statistics is known at the pause %s; "+
				"leave it out, or add a parameter's name to them", name)
		}
	}
	return nil
}
