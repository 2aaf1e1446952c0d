package prior

import "slices"

// IsDerived says whether a parameter is a function of earlier ones, as the last share of a Dirichlet vector is too.
func (p *Prior) IsDerived(column int) bool {
	return p.termOf[column] != nil && p.termOf[column].derive != nil
}

// Inputs lists the parameters that a parameter's formulas read.
func (p *Prior) Inputs(column int) []int {
	if t := p.termOf[column]; t != nil {
		return t.inputs
	}
	return nil
}

// Value returns what a derived parameter should be, given the earlier ones.
func (p *Prior) Value(column int, parameters []float64) float64 {
	return p.termOf[column].derive(parameters)
}

// Derive brings the derived parameters up to date.
func (p *Prior) Derive(parameters []float64) {
	for _, t := range p.terms {
		if t.derive != nil {
			parameters[t.columns[0]] = t.derive(parameters)
		}
	}
}

// Roots lists, in order, the parameters that are not derived and that determine the given ones.
func (p *Prior) Roots(columns []int) (roots []int) {
	needed := make([]bool, len(p.Names))
	for _, column := range columns {
		needed[column] = true
	}
	for column := len(needed) - 1; column >= 0; column-- {
		if needed[column] && p.IsDerived(column) {
			for _, input := range p.Inputs(column) {
				needed[input] = true
			}
		} else if needed[column] {
			roots = append(roots, column)
		}
	}
	slices.Reverse(roots)
	return roots
}

// Determining lists, in order, a small set of parameters that determine the given ones, with no constants. It is the
// given ones less those that follow from earlier ones, or their roots if those are fewer.
func (p *Prior) Determining(columns []int) (few []int) {
	isConstant := func(column int) bool { return IsConstant(p.Marginals[column]) }
	known := make([]bool, len(p.Names))
	for column := range known {
		known[column] = isConstant(column) ||
			p.IsDerived(column) && !slices.ContainsFunc(p.Inputs(column), func(input int) bool { return !known[input] })
		if !known[column] && slices.Contains(columns, column) {
			known[column], few = true, append(few, column)
		}
	}
	if roots := slices.DeleteFunc(p.Roots(columns), isConstant); len(roots) < len(few) {
		return roots
	}
	return few
}
