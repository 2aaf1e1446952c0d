package pluginapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/lazyabcd/lazyabcd/pluginapi/internal/wire"
)

// client is the host's side of the protocol. It only translates.
type client struct{ remote wire.SimulatorClient }

func (c client) Describe(ctx context.Context, setup Setup) (Description, error) {
	d, err := c.remote.Describe(ctx, &wire.Setup{
		Config:            string(setup.Config),
		Parameters:        setup.Parameters,
		Optional:          setup.Optional,
		ObservedFile:      setup.ObservedFile,
		ObservedSummaries: setup.ObservedSummaries,
		Timeout:           setup.Timeout.Seconds(),
	})
	if err != nil {
		return Description{}, plainError(err)
	}
	if r := d.Refusal; r != nil {
		return Description{}, &SetupError{Key: r.Key, Message: r.Message, Choices: r.Choices}
	}
	description := Description{
		Parameters:      d.Parameters,
		Summaries:       d.Summaries,
		Observed:        d.Observed,
		CanSnapshot:     d.CanSnapshot,
		CountsWork:      d.CountsWork,
		Capacity:        int(d.Capacity),
		Note:            d.Note,
		GivesDistance:   d.GivesDistance,
		GivesLikelihood: d.GivesLikelihood,
		IgnoresSeed:     d.IgnoresSeed,
		Files:           d.Files,
		MayEmit:         d.MayEmit,
		KeepsTimeout:    d.KeepsTimeout,
	}
	for _, p := range d.Pauses {
		description.Pauses = append(description.Pauses, Pause{Name: p.Name, Statistics: p.Statistics, Parts: p.Parts})
	}
	return description, nil
}

func (c client) Start(ctx context.Context, r StartRequest) (*Outcomes, error) {
	table, err := c.remote.Start(ctx, &wire.StartRequest{
		Orders: ordersToWire(r.Orders), Ids: r.IDs, Seeds: r.Seeds, Parameters: r.Parameters,
	})
	if err != nil {
		return nil, plainError(err)
	}
	return checkedOutcomes(table)
}

func (c client) Snapshot(ctx context.Context, ids []uint64) ([][]byte, error) {
	answer, err := c.remote.Snapshot(ctx, &wire.SnapshotRequest{Ids: ids})
	if err != nil {
		return nil, plainError(err)
	}
	if len(answer.States) != len(ids) {
		return nil, fmt.Errorf("a snapshot of %d simulations gave %d states", len(ids), len(answer.States))
	}
	return answer.States, nil
}

func (c client) Probe(ctx context.Context, ids []uint64, subsets [][]int) (*Outcomes, error) {
	request := &wire.SnapshotRequest{Ids: ids}
	for _, subset := range subsets {
		request.Subsets = append(request.Subsets, &wire.Subset{Parts: convert[uint32](subset)})
	}
	answer, err := c.remote.Snapshot(ctx, request)
	if err != nil {
		return nil, plainError(err)
	}
	return checkedOutcomes(cmp.Or(answer.Readings, &wire.Outcomes{}))
}

func (c client) Continue(ctx context.Context, r ContinueRequest) (*Outcomes, error) {
	table, err := c.remote.Continue(ctx, &wire.ContinueRequest{
		Orders: ordersToWire(r.Orders), Ids: r.IDs, Seeds: r.Seeds, States: r.States, Origins: r.Origins,
	})
	if err != nil {
		return nil, plainError(err)
	}
	return checkedOutcomes(table)
}

func ordersToWire(o Orders) *wire.Orders {
	return &wire.Orders{
		Drop: o.Drop, Halt: convert[uint32](o.Halt), ReportPassed: o.ReportPassed,
		Subset: &wire.Subset{Parts: convert[uint32](o.Subset)}, Marks: convert[uint32](o.Marks),
	}
}

func convert[To, From int | uint32](positions []From) (converted []To) {
	for _, position := range positions {
		converted = append(converted, To(position))
	}
	return converted
}

// killed is an error that wraps ErrKilled, and has the plugin's message.
type killed string

func (k killed) Error() string { return string(k) }
func (killed) Unwrap() error   { return ErrKilled }

// plainError keeps gRPC's vocabulary away from users.
func plainError(err error) error {
	switch s := status.Convert(err); s.Code() {
	case codes.Canceled:
		return context.Canceled
	case codes.DeadlineExceeded:
		return context.DeadlineExceeded
	case codes.Aborted:
		return killed(s.Message())
	case codes.Unavailable:
		return errors.New("the connection to the model was lost")
	default:
		return errors.New(s.Message())
	}
}
