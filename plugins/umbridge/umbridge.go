// Package umbridge is the adapter for a model that a UM-Bridge server (protocol
// 1.0) offers over HTTP. It imports pluginapi and never the host.
package umbridge

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/internal/serial"
)

type config struct {
	URL  string `json:"url"`
	Name string `json:"name"`
	// Config is the server's own. Seed names the key in it that gets the seed.
	Config map[string]any `json:"config"`
	Seed   string         `json:"seed"`
}

type model struct {
	config
	client     http.Client
	inputSizes []int
	timeout    time.Duration
	// quick is the last request that was answered in time.
	quick *request
}

// New returns the adapter.
func New() pluginapi.Simulator { return serial.New(&model{}) }

type request struct {
	Name   string         `json:"name"`
	Input  [][]float64    `json:"input,omitempty"`
	Config map[string]any `json:"config"`
}

func (m *model) Describe(ctx context.Context, setup pluginapi.Setup) (d pluginapi.Description, err error) {
	m.Config = map[string]any{}
	if err := setup.Decode(&m.config); err != nil {
		return d, err
	}
	if address, err := url.Parse(m.URL); err != nil || address.Host == "" ||
		address.Scheme != "http" && address.Scheme != "https" {
		return d, serial.Refuse("url", `must be the server's address, such as "http://localhost:4242"`)
	}
	var server struct {
		ProtocolVersion         any // a string on paper, a number in practice
		Models                  []string
		Support                 struct{ Evaluate bool }
		InputSizes, OutputSizes []int
	}
	// The patience is short, so that a user who has not started the server soon hears of it.
	ask := func(verb string, body *request) error {
		return fault.Retry(ctx, time.Second, func() error { return m.call(ctx, verb, body, &server) })
	}
	if err := ask("Info", nil); err != nil {
		return d, serial.Refuse("url", "%v; start the server first", err)
	}
	if version := fmt.Sprint(server.ProtocolVersion); version != "1" && version != "1.0" {
		return d, serial.Refuse("url", "the server speaks version %s of UM-Bridge, and this adapter 1.0", version)
	}
	if !slices.Contains(server.Models, m.Name) {
		return d, serial.Refuse("name", "the server has no model %q; %s", m.Name, text.Suggest(m.Name, server.Models))
	}
	for _, verb := range []string{"ModelInfo", "InputSizes", "OutputSizes"} {
		if err := ask(verb, &request{Name: m.Name, Config: m.Config}); err != nil {
			return d, serial.Refuse("name", "%v", err)
		}
	}
	if !server.Support.Evaluate {
		return d, serial.Refuse("name", "the model %q does not support Evaluate", m.Name)
	}
	if m.inputSizes = server.InputSizes; totalSize(m.inputSizes) != len(setup.Parameters) {
		return d, &pluginapi.SetupError{Key: "prior", Message: fmt.Sprintf(
			"has %d parameters, but the server's model takes vectors of the sizes %v; list one key for each number, in order",
			len(setup.Parameters), m.inputSizes)}
	}
	for i := range totalSize(server.OutputSizes) {
		d.Summaries = append(d.Summaries, fmt.Sprintf("y%d", i+1))
	}
	d.IgnoresSeed, d.Note, d.KeepsTimeout, m.timeout = m.Seed == "", m.Name, true, setup.Timeout
	return d, nil
}

// totalSize is -1 if a size is negative or absurd.
func totalSize(sizes []int) (total int) {
	for _, size := range sizes {
		if size < 0 || size > 1e6 {
			return -1
		}
		total += size
	}
	return total
}

func (m *model) Close() error {
	m.client.CloseIdleConnections()
	return nil
}
