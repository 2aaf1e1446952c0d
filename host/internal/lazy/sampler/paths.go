package sampler

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/lazyabcd/lazyabcd/host/internal/core"
)

type state uint8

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
	cost     float64
	distance float64
	// spent is at least the wall time that it has taken, if there is a timeout.
	spent time.Duration
	// summary is the first of them.
	summary float64
	// splitSurvival is the survival just after the split.
	splitSurvival float64
	// A split draw's own path is branch 0. The other branches are the paths from replicate on.
	replicate        int32
	branch, branches int16
	// summariesEnd is a position in paths.summaries, or 0 if they are not kept.
	summariesEnd int32
	// pause is the last one reached.
	pause, splitAt int16
	state          state
	// unselected says that it is kept whatever its outcome.
	unselected bool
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
	p.all = append(p.all, path{draw: index, survival: 1, distance: math.Inf(1), unselected: unselected})
	p.numbers = append(p.numbers, p.blank...)
	return uint64(len(p.all) - 1)
}

// fork makes a paused simulation the first of n branches. The others are added next to each other.
func (p *paths) fork(id uint64, n int) {
	original := &p.all[id]
	original.replicate, original.branches, original.splitAt = int32(len(p.all)), int16(n), original.pause
	original.splitSurvival = original.survival
	branch := *original
	for branch.branch = 1; int(branch.branch) < n; branch.branch++ {
		p.all = append(p.all, branch)
		p.numbers = append(p.numbers, p.numbersOf(id)...)
	}
}

// copies yields the ids of a simulation's other branches.
func (p *paths) copies(id uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		original := &p.all[id]
		for i := range int32(original.branches) - 1 {
			if !yield(uint64(original.replicate + i)) {
				return
			}
		}
	}
}

func (p *paths) numbersOf(id uint64) []float64 {
	return p.numbers[int(id)*len(p.blank):][:len(p.blank)]
}
func (p *paths) row(id uint64) []float64 { return p.numbersOf(id)[:p.width] }

// reach notes that a simulation got to a pause.
func (p *paths) reach(id uint64, pause int, statistics []float64) {
	numbers := p.numbersOf(id)
	copy(numbers[p.first[pause]:], statistics)
	numbers[p.width+pause] = p.all[id].cost
	p.all[id].pause = int16(pause)
}
