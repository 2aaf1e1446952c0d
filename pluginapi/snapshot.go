package pluginapi

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// Keep names the variables that hold the simulation's whole state, in a model with CanSnapshot. Each is a pointer to a
// value of a fixed size, such as an int64, a float64 or a struct of those, or a slice of such values whose length is
// the same in every run with these parameters.
//
// A copy runs Simulate from the top, and Keep then sets the variables to what they were at the pause. So call Keep
// before the work begins, and bring the variables up to date before each Emit or Pause.
func (s *Simulation) Keep(variables ...any) {
	s.kept = variables
	if s.saved == nil {
		return
	}
	saved := s.saved
	s.saved, s.source = nil, s.afterKeep
	for _, variable := range variables {
		if err := binary.Read(saved, binary.LittleEndian, variable); err != nil {
			panic(unwind("Keep cannot restore a variable: " + err.Error()))
		}
	}
	if saved.Len() > 0 {
		panic(unwind("Keep got less than it did before the pause; give its slices their full length first"))
	}
	s.Emit() // the last part may have passed more marks than the one that halted it
}

// snapshotHeader is the start of a snapshot. The parameters, the series and the kept variables follow.
type snapshotHeader struct {
	NextPause, PartSize, Reached, Values int64
	Source                               [20]byte
}

func (s *Simulation) snapshot() (state []byte, err error) {
	if s.kept == nil {
		return nil, errors.New("the model has CanSnapshot, but has paused without calling Keep")
	}
	source, _ := s.source.MarshalBinary() // it cannot fail
	header := snapshotHeader{int64(s.nextPause), int64(s.series.partSize), int64(s.series.reached),
		int64(len(s.series.values)), [20]byte(source)}
	for _, value := range append([]any{header, s.Parameters, s.series.values}, s.kept...) {
		if state, err = binary.Append(state, binary.LittleEndian, value); err != nil {
			return nil, fmt.Errorf("the model gives Keep a %T, which has no fixed size; use such types as int64 and float64",
				value)
		}
	}
	return state, nil
}

// restore loads a snapshot into a simulation that has been reset. The kept variables wait until it calls Keep.
func (s *Simulation) restore(state []byte) error {
	var header snapshotHeader
	s.saved = bytes.NewReader(state)
	if err := binary.Read(s.saved, binary.LittleEndian, &header); err != nil || header.Values < 0 ||
		header.Values > int64(len(state)) {
		return errors.New("the state is not from this model's Snapshot")
	}
	s.nextPause, s.Parameters = int(header.NextPause), make([]float64, len(s.model.parameters))
	s.series = Series{make([]float64, header.Values), int(header.PartSize), int(header.Reached)}
	return errors.Join(s.source.UnmarshalBinary(header.Source[:]),
		binary.Read(s.saved, binary.LittleEndian, s.Parameters), binary.Read(s.saved, binary.LittleEndian, s.series.values))
}
