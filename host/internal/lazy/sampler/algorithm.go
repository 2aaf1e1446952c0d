package sampler

import (
	"context"
	"math"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

// Sample is the paper's algorithm 3 for the n draws from first on. The algorithm's last two steps, which make the
// weights, are in posterior.Weigh.
func (s *Sampler) Sample(ctx context.Context, first int64, n int, isolation Isolation) (*core.Batch, error) {
	s.reset(first, isolation)
	proposed := make([]uint64, 0, n)
	for index := first; index < first+int64(n); index++ {
		if id, inPrior := s.propose(index); inPrior { // step 1: draw the parameters
			proposed = append(proposed, id)
		}
	}
	fresh, err := s.decide(proposed)
	// Each call to the model ends with decide. A call should serve many simulations,
	// so those that go on are held until they take up half of the model's capacity.
	for err == nil {
		room := s.capacity() - len(s.held)
		underHalfFull := room > len(s.held)
		switch {
		case underHalfFull && len(s.waiting) >= room, len(s.waiting) > 0 && len(fresh)+len(s.held) == 0:
			err = s.startCopies(ctx, min(room, len(s.waiting)))
		case underHalfFull && len(fresh) > 0: // step 2: simulate up to a pause
			room = min(room, len(fresh))
			fresh, err = fresh[room:], s.start(ctx, fresh[:room])
		case len(s.held) > 0: // step 4: simulate up to the next pause, or the end
			err = s.resume(ctx)
		default:
			return s.collect(n), nil
		}
	}
	return nil, s.blame(err)
}

// decide is step 3: it stops each paused simulation, lets it go on or splits it, and returns those that go on.
func (s *Sampler) decide(paused []uint64) ([]uint64, error) {
	if s.policy.IsPlain() {
		return paused, nil
	}
	going := paused[:0]
	for _, id := range paused {
		p := &s.paths.all[id]
		survival, err := s.policy.Decide(int(p.pause), s.paths.row(id), p.survival)
		if err != nil {
			return nil, err
		}
		s.batch.Cost += s.policy.Seconds(int(p.pause))
		alpha := survival / p.survival // the chance of going on or, above 1, the number of copies
		if survival < p.survival && s.Streams.Coin(p.draw, int(p.branch), int(p.pause)) >= alpha {
			s.stop(id, survival == 0)
			continue
		}
		going = append(going, id)
		if alpha > 1 {
			s.split(id, int(math.Round(alpha)))
		} else if alpha < 1 {
			p.survival, p.chance = survival, p.chance*alpha
		}
	}
	return going, nil
}
