package pluginapi

import (
	"context"
	"errors"
	"math"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/lazyabcd/lazyabcd/pluginapi/internal/wire"
)

// stdout and stderr are the process's own, saved before go-plugin replaces them.
var stdout, stderr = os.Stdout, os.Stderr

// server is the plugin's side of the protocol. It only translates.
type server struct {
	wire.UnimplementedSimulatorServer
	simulator Simulator
}

func (s server) Describe(ctx context.Context, setup *wire.Setup) (*wire.Description, error) {
	// go-plugin has swapped these for a stream, which is slow and loses a crash's last words.
	os.Stdout, os.Stderr = stdout, stderr
	d, err := s.simulator.Describe(ctx, Setup{
		Config:            []byte(setup.Config),
		Parameters:        setup.Parameters,
		Optional:          setup.Optional,
		ObservedFile:      setup.ObservedFile,
		ObservedSummaries: setup.ObservedSummaries,
		Timeout:           time.Duration(math.Round(setup.Timeout * float64(time.Second))),
	})
	if refusal, ok := errors.AsType[*SetupError](err); ok {
		return &wire.Description{Refusal: &wire.Refusal{
			Key: refusal.Key, Message: validText(refusal.Message), Choices: refusal.Choices,
		}}, nil
	}
	if err != nil {
		return nil, err
	}
	description := &wire.Description{
		Parameters:      d.Parameters,
		Summaries:       d.Summaries,
		Observed:        d.Observed,
		CanSnapshot:     d.CanSnapshot,
		CountsWork:      d.CountsWork,
		Capacity:        uint32(d.Capacity),
		Note:            d.Note,
		GivesDistance:   d.GivesDistance,
		GivesLikelihood: d.GivesLikelihood,
		IgnoresSeed:     d.IgnoresSeed,
		Files:           d.Files,
		MayEmit:         d.MayEmit,
		KeepsTimeout:    d.KeepsTimeout,
	}
	for _, p := range d.Pauses {
		description.Pauses = append(description.Pauses, &wire.Pause{Name: p.Name, Statistics: p.Statistics, Parts: p.Parts})
	}
	return description, nil
}

func (s server) Start(ctx context.Context, r *wire.StartRequest) (*wire.Outcomes, error) {
	return outcomesToWire(s.simulator.Start(ctx, StartRequest{
		Orders: ordersFromWire(r.Orders), IDs: r.Ids, Seeds: r.Seeds, Parameters: r.Parameters,
	}))
}

func (s server) Snapshot(ctx context.Context, r *wire.SnapshotRequest) (*wire.States, error) {
	if prober, ok := s.simulator.(Prober); ok && len(r.Subsets) > 0 {
		subsets := make([][]int, len(r.Subsets))
		for i, subset := range r.Subsets {
			subsets[i] = convert[int](subset.Parts)
		}
		readings, err := outcomesToWire(prober.Probe(ctx, r.Ids, subsets))
		return &wire.States{Readings: readings}, err
	}
	states, err := s.simulator.Snapshot(ctx, r.Ids)
	return &wire.States{States: states}, err
}

func (s server) Continue(ctx context.Context, r *wire.ContinueRequest) (*wire.Outcomes, error) {
	return outcomesToWire(s.simulator.Continue(ctx, ContinueRequest{
		Orders: ordersFromWire(r.Orders), IDs: r.Ids, Seeds: r.Seeds, States: r.States, Origins: r.Origins,
	}))
}

func ordersFromWire(o *wire.Orders) Orders {
	return Orders{
		Drop: o.GetDrop(), Halt: convert[int](o.GetHalt()), ReportPassed: o.GetReportPassed(),
		Subset: convert[int](o.GetSubset().GetParts()), Marks: convert[int](o.GetMarks()),
	}
}

func outcomesToWire(outcomes *Outcomes, err error) (*wire.Outcomes, error) {
	if errors.Is(err, ErrKilled) {
		return nil, status.Error(codes.Aborted, validText(err.Error()))
	} else if err != nil {
		return nil, err
	}
	return outcomes.table, nil
}

// validText mends a message in another encoding, for which protobuf would refuse the whole batch.
func validText(message string) string { return strings.ToValidUTF8(message, "\uFFFD") }
