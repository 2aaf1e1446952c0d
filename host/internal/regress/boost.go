package regress

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	depth  = 4
	leaves = 1 << depth
	bins   = 64
	folds  = 3

	learningRate = 0.3
	// leafPrior shrinks a leaf as so many rows of zero would.
	leafPrior = 4
	leastLeaf = 5
	// patience is how many trees may fail to help before boosting ends.
	patience = 3
)

// Tree is a full regression tree. Node i has the children 2i+1 and, for inputs at
// or above its threshold, 2i+2. So NaN goes with the smallest values.
type Tree struct {
	Inputs     [leaves - 1]int     `json:"inputs"`
	Thresholds [leaves - 1]float64 `json:"thresholds"`
	Leaves     [leaves]float64     `json:"leaves"`
}

// At returns the tree's value.
func (t *Tree) At(x []float64) float64 {
	node := 0
	for range depth {
		node = 2*node + 1 + bit(x[t.Inputs[node]] >= t.Thresholds[node])
	}
	return t.Leaves[node-(leaves-1)]
}

// Boosted is a least-squares fit by gradient boosting (Friedman 2001), less the mean.
type Boosted struct {
	Trees []Tree
	// OutOfFold is each row's prediction by trees that did not see it.
	OutOfFold []float64
	// Importance is each input's share of the fall in squared error.
	Importance []float64

	x, cuts [][]float64
}

// Boost fits y with at most so many trees, as many as help out of fold. Trees
// find ridges and separate modes, and do not extrapolate. focus is as in Knots.
func Boost(x [][]float64, y, focus []float64, mostTrees int) Boosted {
	b := newBooster(x, focus)
	mean := floats.Sum(y) / float64(len(y))
	result := Boosted{OutOfFold: make([]float64, len(y)), Importance: make([]float64, len(x)), x: x, cuts: b.cuts}
	// Learner f holds out the rows i with i%folds == f. The last learns from all.
	var residuals [folds + 1][]float64
	for f := range residuals {
		residuals[f] = slices.Clone(y)
		floats.AddConst(-mean, residuals[f])
	}
	var trees []Tree
	least := floats.Dot(residuals[0], residuals[0])
	for len(trees) < min(mostTrees, len(result.Trees)+patience) {
		loss := 0.0
		for f := range folds {
			b.grow(residuals[f], f, nil)
			for i := f; i < len(y); i += folds {
				loss += residuals[f][i] * residuals[f][i]
			}
		}
		trees = append(trees, b.grow(residuals[folds], folds, result.Importance))
		if loss < 0.997*least {
			least, result.Trees = loss, trees
			for i := range y {
				result.OutOfFold[i] = y[i] - mean - residuals[i%folds][i]
			}
		}
	}
	if total := floats.Sum(result.Importance); total > 0 {
		floats.Scale(1/total, result.Importance)
	}
	return result
}

// booster holds the inputs in bins: a value's bin is the number of cuts at or below it, or 0 for NaN.
type booster struct {
	cuts   [][]float64
	binned [][]uint8
	// Scratch: each row's node within its level, and the sums by node and bin.
	nodes     []uint8
	histogram [leaves/2 + 1][bins]total
	slots     []uint8
}

type total struct{ sum, count float64 }

// worth is the fall in squared error from fitting a leaf to these rows.
func (t total) worth() float64 { return t.sum * t.sum / (t.count + leafPrior) }

func newBooster(x [][]float64, focus []float64) *booster {
	b := &booster{nodes: make([]uint8, len(focus)), slots: make([]uint8, len(focus))}
	for _, column := range x {
		cuts, binned := Knots(column, focus, bins-1), make([]uint8, len(column))
		for i, value := range column {
			if value >= cuts[0] {
				below, _ := locate(cuts, value)
				binned[i] = uint8(below + 1)
			}
		}
		b.cuts, b.binned = append(b.cuts, cuts), append(b.binned, binned)
	}
	return b
}

type split struct {
	input, bin  int
	gain        float64
	left, right total
}

// grow fits one tree to the residuals outside a fold, and takes it off all of them.
func (b *booster) grow(residuals []float64, heldOut int, importance []float64) (tree Tree) {
	clear(b.nodes)
	var splits [leaves / 2]split
	for width := 1; width < leaves; width *= 2 {
		// Held-out rows are summed in a spare slot, which needs no branch in the inner loop.
		copy(b.slots, b.nodes)
		for i := heldOut; heldOut < folds && i < len(b.slots); i += folds {
			b.slots[i] = leaves / 2
		}
		for input := range b.binned {
			b.trySplits(splits[:width], input, residuals)
		}
		for node, s := range splits[:width] {
			tree.Inputs[width-1+node], tree.Thresholds[width-1+node] = s.input, math.MaxFloat64
			if s.bin < bins {
				tree.Thresholds[width-1+node] = b.cuts[s.input][s.bin-1]
			}
			if importance != nil {
				importance[s.input] += s.gain
			}
		}
		for i, node := range b.nodes {
			s := &splits[node]
			b.nodes[i] = 2*node + uint8(bit(int(b.binned[s.input][i]) >= s.bin))
		}
	}
	for node, s := range splits {
		tree.Leaves[2*node] = learningRate * s.left.sum / (s.left.count + leafPrior)
		tree.Leaves[2*node+1] = learningRate * s.right.sum / (s.right.count + leafPrior)
	}
	for i, leaf := range b.nodes {
		residuals[i] -= tree.Leaves[leaf]
	}
	return tree
}

// trySplits improves each node's split with those on one input. The first input starts them afresh.
func (b *booster) trySplits(best []split, input int, residuals []float64) {
	clear(b.histogram[:len(best)])
	binned, slots := b.binned[input][:len(residuals)], b.slots[:len(residuals)]
	for i, residual := range residuals {
		t := &b.histogram[slots[i]][binned[i]%bins]
		t.sum += residual
		t.count++
	}
	for node := range best {
		sums := b.histogram[node][:len(b.cuts[input])+1]
		var all, left total
		for _, t := range sums {
			all.sum, all.count = all.sum+t.sum, all.count+t.count
		}
		if input == 0 {
			best[node] = split{bin: bins, left: all}
		}
		unsplit := all.worth()
		for bin, t := range sums {
			if t.count == 0 {
				continue
			}
			right := total{all.sum - left.sum, all.count - left.count}
			if min(left.count, right.count) >= leastLeaf {
				if gain := left.worth() + right.worth() - unsplit; gain > best[node].gain {
					best[node] = split{input, bin, gain, left, right}
				}
			}
			left.sum, left.count = left.sum+t.sum, left.count+t.count
		}
	}
}
