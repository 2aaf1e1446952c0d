package sir

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/lazyabcd/lazyabcd/plugins/sir/internal/chain"
)

// epidemic is one simulation.
type epidemic struct {
	chain.Chain
	id uint64
	// sampleQuantile decides the final sample. It is drawn apart from the chain,
	// whose generator ends in a state that depends on the batch.
	sampleQuantile float64
	// charged is the number of transitions whose cost has been reported.
	charged   int32
	nextPause uint8
}

func newEpidemic(id uint64, c config, r0 float64, seed uint64) epidemic {
	e := epidemic{id: id, Chain: chain.Chain{
		Susceptible: int32(c.Population - c.Infected),
		Infectious:  int32(c.Infected),
		K:           float32(min(float64(c.Population)/math.Abs(r0), math.MaxFloat32)), // Abs for −0
	}}
	e.seed(seed)
	return e
}

func (e *epidemic) seed(seed uint64) {
	var source rand.PCG
	source.Seed(bits.Mul64(seed, 0x9e3779b97f4a7c15))
	e.Seed(source.Uint64())
	e.sampleQuantile = float64(source.Uint64()>>11) / (1 << 53)
}

// charge returns the cost of the transitions since it was last called.
func (e *epidemic) charge() float64 {
	transitions := e.Transitions - e.charged
	e.charged = e.Transitions
	return transitionCost * float64(transitions)
}

const stateSize = 6*4 + 8 + 1

var order = binary.LittleEndian

func (e *epidemic) save() []byte {
	state := make([]byte, 0, stateSize)
	for _, word := range [...]uint32{
		uint32(e.Susceptible), uint32(e.Infectious), uint32(e.Transitions), math.Float32bits(e.K), e.Random[0], e.Random[1],
	} {
		state = order.AppendUint32(state, word)
	}
	return append(order.AppendUint64(state, math.Float64bits(e.sampleQuantile)), e.nextPause)
}

func restore(state []byte) (epidemic, error) {
	if len(state) != stateSize {
		return epidemic{}, fmt.Errorf("a state has %d bytes, not %d", len(state), stateSize)
	}
	word := func(i int) uint32 { return order.Uint32(state[4*i:]) }
	return epidemic{
		Chain: chain.Chain{
			Susceptible: int32(word(0)), Infectious: int32(word(1)), Transitions: int32(word(2)),
			K: math.Float32frombits(word(3)), Random: [2]uint32{word(4), word(5)},
		},
		sampleQuantile: math.Float64frombits(order.Uint64(state[24:])),
		charged:        int32(word(2)),
		nextPause:      state[32],
	}, nil
}
