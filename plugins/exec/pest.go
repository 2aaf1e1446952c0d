package exec

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/exec/internal/pest"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

// configurePEST fills PEST templates and follows PEST instructions. A field called seed gets the seed.
func (m *model) configurePEST(c *config) error {
	if len(c.Instructions) == 0 {
		return serial.Refuse("convention", `pest needs instructions = { "model.out" = "model.ins" }, and templates likewise`)
	}
	if err := m.configurePESTTemplates(c.Templates); err != nil {
		return err
	}
	instructions, err := readAll("instructions", c.Instructions, pest.ParseInstructions)
	if err != nil {
		return err
	}
	outputs := slices.Sorted(maps.Keys(instructions))
	var read []string
	for _, output := range outputs {
		read = append(read, instructions[output].Names...)
	}
	if c.Summaries == nil {
		m.description.Summaries = read
	}
	var positions []int
	for _, name := range m.description.Summaries {
		i := slices.Index(read, strings.ToLower(name))
		if i < 0 {
			return serial.Refuse("summaries", "no instruction reads %q; %s", name, text.Suggest(name, read))
		} else if slices.Contains(read[i+1:], read[i]) {
			return serial.Refuse("instructions", "%q is read from two files; rename one", name)
		}
		positions = append(positions, i)
	}
	stage, err := m.configureCommand(c)
	if err != nil {
		return err
	}
	stage.results = func(*simulation) []string { return outputs }
	stage.read = func(s *simulation, _ string) (pluginapi.Outcome, error) {
		var all, chosen []float64
		for _, output := range outputs {
			content, err := s.read(output)
			if err != nil {
				return summaries(nil, err)
			}
			values, err := instructions[output].Read(content, c.Delimiters)
			if err != nil {
				return summaries(nil, fmt.Errorf("%s cannot be read by %s: %w", output, c.Instructions[output], err))
			}
			all = append(all, values...)
		}
		for _, i := range positions {
			chosen = append(chosen, all[i])
		}
		return summaries(chosen, nil)
	}
	return nil
}

// seedWidth holds 2³¹ − 1.
const seedWidth = 10

func (m *model) configurePESTTemplates(table map[string]string) error {
	templates, err := readAll("templates", table, pest.ParseTemplate)
	if err != nil {
		return err
	}
	// A parameter has the text of its narrowest field everywhere, so that the model sees one value.
	widths, spelt := map[string]int{}, map[string]string{seedName: seedName}
	for _, t := range templates {
		t.Narrow(widths)
	}
	for _, name := range m.offered {
		spelt[strings.ToLower(name)] = name
	}
	for _, field := range slices.Sorted(maps.Keys(widths)) {
		if spelt[field] == "" {
			return serial.Refuse("templates", "the field %q is not in the prior; %s", field, text.Suggest(field, m.offered))
		} else if field == seedName && widths[field] < seedWidth {
			return serial.Refuse("templates", "the field seed must be %d characters wide, with its markers", seedWidth)
		}
		m.use(spelt[field])
	}
	for name, t := range templates {
		m.templates[name] = func(s *simulation) (content string, err error) {
			texts := map[string]string{seedName: s.seed()}
			for field, width := range widths {
				if field == seedName {
					continue
				}
				if texts[field], err = pest.Fit(s.values[spelt[field]].(float64), width); err != nil {
					return "", fmt.Errorf("%s: %w", spelt[field], err)
				}
			}
			return t.Fill(texts), nil
		}
	}
	return nil
}
