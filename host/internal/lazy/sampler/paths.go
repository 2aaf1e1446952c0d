package sampler

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
	"github.com/lazyabcd/lazyabcd/host/internal/stats/stream"
)

type state uint8

// The states after stopped are those in which the model has ended a simulation.
const (
	paused state = iota
	running
	stopped
	finished
	failed
)

// path is the course of one simulation so far.
type path struct {
	draw     int64
	survival float64
	// chance is the survival without the factors that splitting added.
	chance   float64
	cost     float64
	distance float64
	// spent is at least the wall time that it has taken, if there is a timeout.
	spent time.Duration
	// summary is the first of the simulation's summaries.
	summary float64
	// splitChance is a copy's chance at the time that it was made.
	splitChance float64
	// branch keys its random numbers. It is 0 for the draw's own path, and does not depend on the order of the calls.
	branch uint32
	// next is the id of the draw's next path, or 0. stateBytes is the size of the snapshot that a copy was made from.
	next, stateBytes int32
	// copies is the product of the numbers of copies at the splits that it has been through.
	copies int16
	// summariesEnd is where its summaries end in paths.summaries, or 0 if they are not kept.
	summariesEnd int32
	// pause is the last one reached, and splitAt the one at which a copy was made.
	pause, splitAt int16
	state          state
	// unselected says that it is kept whatever its outcome.
	unselected bool
	// isReplicate marks the first copy at each split of the draw's own path.
	isReplicate bool
	// byRow says that its series began with rows of the data.
	byRow bool
}

// paths holds the simulations of a batch. Each has a row as in core.Layout,
// followed by its cost up to each pause.
type paths struct {
	all       []path
	numbers   []float64
	summaries []float64
	blank     []float64
	width     int
	// first is the column of each pause's first statistic.
	first []int
}

func newPaths(layout core.Layout) paths {
	p := paths{width: layout.Width()}
	p.blank = slices.Repeat([]float64{math.NaN()}, p.width+len(layout.Pauses))
	p.blank[p.width+core.Start] = 0
	for pause := range layout.Pauses {
		p.first = append(p.first, layout.First(pause))
	}
	return p
}

func (p *paths) reset() { p.all, p.numbers, p.summaries = p.all[:0], p.numbers[:0], p.summaries[:0] }

// add returns the id of a new simulation, paused at the start.
func (p *paths) add(index int64, unselected bool) uint64 {
	p.all = append(p.all, path{})
	added := &p.all[len(p.all)-1] // filled in place, which is several times as fast as a copy
	added.draw, added.survival, added.chance, added.copies = index, 1, 1, 1
	added.distance, added.unselected = math.Inf(1), unselected
	p.numbers = append(p.numbers, p.blank...)
	return uint64(len(p.all) - 1)
}

// fork adds n − 1 copies of a paused simulation, next to each other, and returns the id of the first.
func (p *paths) fork(id uint64, n int) uint64 {
	first, original := len(p.all), &p.all[id]
	isFirstSplit := original.copies == 1
	original.copies *= int16(n)
	parent := *original
	original.next = int32(first)
	for i := 1; i < n; i++ {
		c := parent
		c.splitAt, c.splitChance, c.summariesEnd, c.isReplicate = c.pause, c.chance, 0, i == 1 && parent.branch == 0
		c.branch = uint32(i)
		if !isFirstSplit {
			c.branch = stream.Branch(parent.branch, int(c.pause), i)
		}
		if i < n-1 {
			c.next = int32(first + i)
		}
		p.all, p.numbers = append(p.all, c), append(p.numbers, p.numbersOf(id)...)
	}
	return uint64(first)
}

// copies yields the ids of all the copies of a draw's own path.
func (p *paths) copies(id uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for next := p.all[id].next; next > 0 && yield(uint64(next)); {
			next = p.all[next].next
		}
	}
}

// numbersOf returns a simulation's row, followed by its cost up to each pause.
func (p *paths) numbersOf(id uint64) []float64 {
	return p.numbers[int(id)*len(p.blank):][:len(p.blank)]
}

func (p *paths) row(id uint64) []float64 { return p.numbersOf(id)[:p.width] }

// keepSummaries stores a simulation's summaries, in place of any that it had.
func (p *paths) keepSummaries(id uint64, summaries []float64) {
	if end := int(p.all[id].summariesEnd); end > 0 {
		copy(p.summaries[end-len(summaries):], summaries)
		return
	}
	p.summaries = append(p.summaries, summaries...)
	p.all[id].summariesEnd = int32(len(p.summaries))
}

// reach notes that a simulation got to a pause.
func (p *paths) reach(id uint64, pause int, statistics []float64) {
	numbers := p.numbersOf(id)
	copy(numbers[p.first[pause]:], statistics)
	numbers[p.width+pause] = p.all[id].cost
	p.all[id].pause = int16(pause)
}
