package regress

import "math"

const (
	depth  = 4
	leaves = 1 << depth
	bins   = 64

	// leafPrior is the L2 penalty on a leaf's value, which acts as that many extra rows with a residual of 0.
	leafPrior = 4
	minLeaf   = 5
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

// grower fits trees to inputs in bins: a value's bin is the number of cuts at or below it, or 0 for NaN.
type grower struct {
	cuts [][]float64
	// binned holds the bin of every input, in row-major order.
	binned []uint8
	// shrink has 1/(n + leafPrior) for each count n.
	shrink []float64

	// These fields belong to the tree that is being grown.
	tree                  Tree
	splitBins             [leaves - 1]uint8
	residuals, importance []float64
	rows                  []int32
	histograms            [depth]histogram
}

type total struct {
	sum   float64
	count int
}

// histogram has the totals of some rows, by input and bin.
type histogram [][bins]total

func newGrower(x [][]float64, focus []float64) *grower {
	g := &grower{binned: make([]uint8, len(x)*len(focus))}
	for j, column := range x {
		cuts := Knots(column, focus, bins-1)
		for i, value := range column {
			if value >= cuts[0] {
				below, _ := locate(cuts, value)
				g.binned[i*len(x)+j] = uint8(below + 1)
			}
		}
		g.cuts = append(g.cuts, cuts)
	}
	for n := range len(focus) + 1 {
		g.shrink = append(g.shrink, 1/float64(n+leafPrior))
	}
	for level := range g.histograms {
		g.histograms[level] = make(histogram, len(x))
	}
	return g
}

// grow fits one tree to the residuals outside a fold, and subtracts its predictions from all the residuals.
func (g *grower) grow(residuals []float64, heldOut int, importance []float64) Tree {
	g.residuals, g.importance, g.rows = residuals, importance, g.rows[:0]
	for i := range residuals {
		if i%folds != heldOut {
			g.rows = append(g.rows, int32(i))
		}
	}
	g.fitNode(0, 0, g.rows, g.fillHistogram(g.rows, g.histograms[0]))
	for i := range residuals {
		row, node := g.binned[i*len(g.cuts):], 0
		for range depth {
			node = 2*node + 1 + bit(row[g.tree.Inputs[node]] >= g.splitBins[node])
		}
		residuals[i] -= g.tree.Leaves[node-(leaves-1)]
	}
	return g.tree
}

func (g *grower) fillHistogram(rows []int32, h histogram) histogram {
	clear(h)
	for _, i := range rows {
		residual := g.residuals[i]
		for input, bin := range g.binned[int(i)*len(h):][:len(h)] {
			t := &h[input][bin%bins]
			t.sum += residual
			t.count++
		}
	}
	return h
}

// fitNode fits a node and its descendants to rows. It reorders rows and overwrites their histogram h.
func (g *grower) fitNode(node, level int, rows []int32, h histogram) {
	s := g.bestSplit(h)
	g.tree.Inputs[node], g.tree.Thresholds[node], g.splitBins[node] = s.input, math.MaxFloat64, uint8(s.bin)
	if s.bin < bins {
		g.tree.Thresholds[node] = g.cuts[s.input][s.bin-1]
	}
	if g.importance != nil {
		g.importance[s.input] += s.gain
	}
	if level == depth-1 {
		for side, t := range s.sides {
			g.tree.Leaves[2*node+1+side-(leaves-1)] = learningRate * t.sum * g.shrink[t.count]
		}
		return
	}
	left := 0
	for k, i := range rows {
		rows[k], rows[left] = rows[left], i
		left += bit(int(g.binned[int(i)*len(h)+s.input]) < s.bin)
	}
	// Only the smaller side's histogram is computed. The other side's follows by subtraction.
	sides, smaller := [2][]int32{rows[:left], rows[left:]}, bit(2*left > len(rows))
	part := g.fillHistogram(sides[smaller], g.histograms[level+1])
	for input := range h {
		for bin := range len(g.cuts[input]) + 1 {
			h[input][bin].sum -= part[input][bin].sum
			h[input][bin].count -= part[input][bin].count
		}
	}
	g.fitNode(2*node+1+smaller, level+1, sides[smaller], part)
	g.fitNode(2*node+2-smaller, level+1, sides[1-smaller], h)
}

// split sends the rows whose input is in bin or above to the second side. gain is the fall in squared error.
type split struct {
	input, bin int
	gain       float64
	sides      [2]total
}

func (g *grower) bestSplit(h histogram) split {
	var all total
	for _, t := range &h[0] {
		all.sum, all.count = all.sum+t.sum, all.count+t.count
	}
	score := func(t total) float64 { return t.sum * t.sum * g.shrink[t.count] }
	best, unsplit := split{bin: bins, sides: [2]total{all}}, score(all)
	for input := range h {
		var left total
		for bin, t := range h[input][:len(g.cuts[input])+1] {
			right := total{all.sum - left.sum, all.count - left.count}
			if right.count < minLeaf {
				break
			}
			if gain := score(left) + score(right) - unsplit; gain > best.gain && t.count > 0 && left.count >= minLeaf {
				best = split{input, bin, gain, [2]total{left, right}}
			}
			left.sum, left.count = left.sum+t.sum, left.count+t.count
		}
	}
	return best
}
