// Package formula evaluates the expressions that users write in pipelines, over
// a row of numbers. It knows nothing of what the numbers are.
//
// The syntax and the parser are expr's. Its virtual machine would take longer than
// a fast simulation, so the tree is turned into closures instead.
package formula

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Scope gives the column of each name that a formula may use. Where a name is
// there twice, the first counts.
type Scope struct {
	Names   []string
	Columns []int
	// Element and Size are set if the formula is for one element of a vector of that size. The bare name of another
	// vector of that size then means its element at the same position.
	Element, Size int
	// Uses, if it is set, is told each column that a formula reads.
	Uses func(column int)
}

// InOrder returns the scope of a row that has a column for each name.
func InOrder(names []string) Scope {
	s := Scope{Names: names}
	for column := range names {
		s.Columns = append(s.Columns, column)
	}
	return s
}

// Formula returns an expression's value for a row; true is 1 and false is 0.
type Formula func(row []float64) float64

// Compile checks a formula that gives a number, or true or false.
func Compile(source string, scope Scope) (Formula, error) {
	f, _, err := scope.parse(source)
	return f, err
}

// CompileCondition checks a formula that gives true or false.
func CompileCondition(source string, scope Scope) (Formula, error) {
	f, tree, err := scope.parse(source)
	if err == nil && !isCondition(tree) {
		return nil, errors.New("it must be true or false, as a < b is")
	}
	return f, err
}

// parse returns the compiled formula and its syntax tree.
func (s Scope) parse(source string) (Formula, ast.Node, error) {
	tree, err := parser.Parse(source)
	if at, ok := errors.AsType[*file.Error](err); ok {
		return nil, nil, fmt.Errorf("%s at character %d", at.Message, at.Column+1)
	} else if err != nil {
		return nil, nil, err
	}
	f, err := s.compile(tree.Node)
	return f, tree.Node, err
}

func isCondition(node ast.Node) bool {
	switch n := node.(type) {
	case *ast.UnaryNode:
		return n.Operator == "not" || n.Operator == "!"
	case *ast.BinaryNode:
		return conditions[n.Operator] != nil
	case *ast.ConditionalNode:
		return isCondition(n.Exp1) && isCondition(n.Exp2)
	}
	_, isBool := node.(*ast.BoolNode)
	return isBool
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func not(a float64) float64 { return indicator(a == 0) }
func and(a, b float64) bool { return a != 0 && b != 0 }
func or(a, b float64) bool  { return a != 0 || b != 0 }

var (
	prefixes = map[string]func(a float64) float64{
		"-": func(a float64) float64 { return -a }, "+": func(a float64) float64 { return a }, "not": not, "!": not,
	}
	arithmetic = map[string]func(a, b float64) float64{
		"+": func(a, b float64) float64 { return a + b }, "-": func(a, b float64) float64 { return a - b },
		"*": func(a, b float64) float64 { return a * b }, "/": func(a, b float64) float64 { return a / b },
		"^": math.Pow, "**": math.Pow, "%": math.Mod,
	}
	conditions = map[string]func(a, b float64) bool{
		"<": func(a, b float64) bool { return a < b }, "<=": func(a, b float64) bool { return a <= b },
		">": func(a, b float64) bool { return a > b }, ">=": func(a, b float64) bool { return a >= b },
		"==": func(a, b float64) bool { return a == b }, "!=": func(a, b float64) bool { return a != b },
		"and": and, "&&": and, "or": or, "||": or,
	}
	functions = map[string]func(float64) float64{
		"abs": math.Abs, "ceil": math.Ceil, "floor": math.Floor, "round": math.Round,
		"exp": math.Exp, "log": math.Log, "log10": math.Log10, "sqrt": math.Sqrt,
	}
	extremes = map[string]func(a, b float64) float64{"min": math.Min, "max": math.Max}
)

func constant(value float64) Formula { return func([]float64) float64 { return value } }

func (s Scope) compile(node ast.Node) (Formula, error) {
	switch n := node.(type) {
	case *ast.IntegerNode:
		return constant(float64(n.Value)), nil
	case *ast.FloatNode:
		return constant(n.Value), nil
	case *ast.BoolNode:
		return constant(indicator(n.Value)), nil
	case *ast.IdentifierNode, *ast.MemberNode:
		return s.variable(n.String())
	case *ast.UnaryNode:
		return s.apply(prefixes[n.Operator], n.Node)
	case *ast.BinaryNode:
		return s.binary(n)
	case *ast.ConditionalNode:
		f, err := s.compileAll(n.Cond, n.Exp1, n.Exp2)
		return func(row []float64) float64 {
			if f[0](row) != 0 {
				return f[1](row)
			}
			return f[2](row)
		}, err
	case *ast.BuiltinNode:
		return s.call(n.Name, n.Arguments)
	case *ast.CallNode:
		return s.call(n.Callee.String(), n.Arguments)
	}
	return nil, fmt.Errorf("%s is neither a number nor a condition", node)
}

func (s Scope) compileAll(nodes ...ast.Node) (formulas []Formula, err error) {
	formulas = make([]Formula, len(nodes))
	for i := 0; i < len(nodes) && err == nil; i++ {
		formulas[i], err = s.compile(nodes[i])
	}
	return formulas, err
}

func (s Scope) apply(function func(float64) float64, argument ast.Node) (Formula, error) {
	f, err := s.compile(argument)
	return func(row []float64) float64 { return function(f(row)) }, err
}

func (s Scope) fold(operator func(a, b float64) float64, operands ...ast.Node) (Formula, error) {
	f, err := s.compileAll(operands...)
	return func(row []float64) float64 {
		value := f[0](row)
		for _, next := range f[1:] {
			value = operator(value, next(row))
		}
		return value
	}, err
}

func (s Scope) binary(n *ast.BinaryNode) (Formula, error) {
	if condition := conditions[n.Operator]; condition != nil {
		return s.fold(func(a, b float64) float64 { return indicator(condition(a, b)) }, n.Left, n.Right)
	}
	if operator := arithmetic[n.Operator]; operator != nil {
		return s.fold(operator, n.Left, n.Right)
	}
	return nil, fmt.Errorf("the operator %s cannot be used here", n.Operator)
}

func (s Scope) call(name string, arguments []ast.Node) (Formula, error) {
	switch {
	case name == "sum" || name == "mean":
		return s.reduce(name, arguments)
	case functions[name] != nil && len(arguments) == 1:
		return s.apply(functions[name], arguments[0])
	case extremes[name] != nil && len(arguments) > 1:
		return s.fold(extremes[name], arguments...)
	case functions[name] != nil, extremes[name] != nil:
		return nil, fmt.Errorf("%s cannot take %s", name, text.Count(len(arguments), "argument", "arguments"))
	}
	known := append(slices.Sorted(maps.Keys(functions)), "max", "mean", "min", "sum")
	return nil, fmt.Errorf("there is no function %q; %s", name, text.Suggest(name, known))
}
