package exec

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// config is model.config. docs/reference/exec.md explains its keys.
type config struct {
	Command []string `json:"command"`
	Stdin   string   `json:"stdin"`
	Output  string   `json:"output"`
	Result  string   `json:"result"`
	Series  string   `json:"series"`
	Pauses  []struct {
		Name  string `json:"name"`
		Match string `json:"match"`
	} `json:"pause"`
	Stages     []stageConfig     `json:"stage"`
	Files      []string          `json:"files"`
	Templates  map[string]string `json:"templates"`
	Summaries  []string          `json:"summaries"`
	Likelihood bool              `json:"likelihood"`

	Convention          string            `json:"convention"`
	UseSeed             *bool             `json:"use_seed"`
	Cluster             bool              `json:"cluster"`
	Aprepro             bool              `json:"aprepro"`
	JSON                bool              `json:"json"`
	Labeled             bool              `json:"labeled"` // Dakota's keyword
	Verbatim            bool              `json:"verbatim"`
	Instructions        map[string]string `json:"instructions"`
	Delimiters          string            `json:"additional_ins_delimiters"`
	CreateFolder        bool              `json:"create_folder"`
	SumstatCreateFolder bool              `json:"sumstat_create_folder"`
	Sumstat             []string          `json:"sumstat"`
	Distance            []string          `json:"distance"`
	Tolerance           json.RawMessage   `json:"tolerance"`
}

type stageConfig struct {
	Name    string   `json:"name"`
	Command []string `json:"command"`
	Stdin   string   `json:"stdin"`
	Output  string   `json:"output"`
	Result  string   `json:"result"`
}

// conventions has, for each one, the keys that it takes beside commonKeys, and the function that sets it up.
var conventions = map[string]struct {
	keys      []string
	configure func(*model, *config) error
}{
	"":        {[]string{"stdin", "result", "series", "stage"}, (*model).configurePlain},
	"easyabc": {[]string{"stdin", "use_seed", "cluster"}, (*model).configureEasyABC},
	"dakota":  {[]string{"stdin", "aprepro", "json", "labeled", "verbatim"}, (*model).configureDakota},
	"pest":    {[]string{"stdin", "instructions", "additional_ins_delimiters"}, (*model).configurePEST},
	"pyabc": {[]string{"stdin", "sumstat", "distance", "create_folder", "sumstat_create_folder"},
		(*model).configurePyABC},
	"pakman": {[]string{"tolerance"}, (*model).configurePakman},
}

var commonKeys = []string{"command", "output", "pause", "files", "templates", "summaries", "likelihood", "convention"}

func readConfig(setup pluginapi.Setup) (*config, error) {
	c, given := &config{}, map[string]json.RawMessage{}
	if err := setup.Decode(c); err != nil {
		return nil, err
	}
	if err := setup.Decode(&given); err != nil {
		return nil, err
	}
	convention, known := conventions[c.Convention]
	if !known {
		return nil, serial.Refuse("convention", "cannot be %q; %s", c.Convention,
			text.Suggest(c.Convention, slices.Sorted(maps.Keys(conventions))[1:]))
	}
	for _, key := range slices.Sorted(maps.Keys(given)) {
		switch {
		case !slices.Contains(commonKeys, key) && !slices.Contains(convention.keys, key) && c.Convention == "":
			return nil, serial.Refuse(key, "belongs to a convention; add that, or remove the key")
		case !slices.Contains(commonKeys, key) && !slices.Contains(convention.keys, key):
			return nil, serial.Refuse(key, "does not apply to the convention %s, which takes %s", c.Convention,
				strings.Join(convention.keys, ", "))
		case c.Series != "" && slices.Contains([]string{"result", "pause", "likelihood"}, key):
			return nil, serial.Refuse(key, "cannot stand beside series, whose lines are the summaries and the places to "+
				"pause; remove one of the two")
		case len(c.Stages) > 0 && slices.Contains([]string{"command", "stdin", "output", "result", "series", "pause"}, key):
			return nil, serial.Refuse(key, "cannot stand beside stage: each stage has its own command, stdin, output and "+
				"result, and ends in a pause")
		}
	}
	return c, nil
}
