package umbridge

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"regexp"
	"strings"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/plugins/internal/number"
)

const longestAnswer = 64 << 20

// call makes a GET request if there is no body, and else a POST. If the server is away or busy, the error is a
// fault.Passing one.
func (m *model) call(ctx context.Context, verb string, body *request, answer any) error {
	method, address, encoded := http.MethodGet, strings.TrimRight(m.URL, "/")+"/"+verb, []byte(nil)
	if body != nil {
		var err error
		if encoded, err = json.Marshal(body); err != nil {
			return err
		}
		method = http.MethodPost
	}
	r, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(encoded))
	if err != nil {
		return err
	}
	r.Header.Set("Content-Type", "application/json")
	r.Header["Idempotency-Key"] = nil // lets net/http try again if an idle connection had been closed
	response, err := m.client.Do(r)
	if err != nil {
		return fault.Passing(err)
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	content, err := io.ReadAll(io.LimitReader(response.Body, longestAnswer))
	if err != nil {
		return fault.Passing(fmt.Errorf("%s: %w", r.URL.Redacted(), err))
	}
	unexpected := func() error {
		return fmt.Errorf("%s answers %s: %.500s", r.URL.Redacted(), response.Status, bytes.TrimSpace(content))
	}
	switch response.StatusCode {
	case http.StatusRequestTimeout, http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable,
		http.StatusGatewayTimeout:
		return fault.Passing(unexpected())
	}
	var refusal struct {
		Error *struct{ Type, Message string }
	}
	if json.Unmarshal(content, &refusal) == nil && refusal.Error != nil {
		return fmt.Errorf("%s says %s: %s", r.URL.Redacted(), refusal.Error.Type, refusal.Error.Message)
	}
	if response.StatusCode != http.StatusOK ||
		json.Unmarshal(bareWords.ReplaceAll(content, []byte(`$1"$2"`)), answer) != nil {
		return unexpected()
	}
	return nil
}

// bareWords are what the Python server writes in lists, although JSON has no such numbers.
var bareWords = regexp.MustCompile(`([\[,]\s*)(-?(?i:nan|infinity|inf))\b`)

// value is a number in an answer. The C++ server writes null for one that is not finite.
type value float64

func (v *value) UnmarshalJSON(written []byte) error {
	if string(written) == "null" {
		*v = value(math.NaN())
		return nil
	}
	parsed, err := number.Parse(strings.Trim(string(written), `"`))
	*v = value(parsed)
	return err
}
