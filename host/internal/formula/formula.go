// Package formula evaluates the expressions that users write in pipelines, over
// a row of numbers. It knows nothing of what the numbers are.
package formula

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/checker"
	"github.com/expr-lang/expr/compiler"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// Scope gives the column of each name that a formula may use.
type Scope struct {
	Names   []string
	Columns []int
}

// Formula is a compiled expression. It is safe for concurrent use.
type Formula struct{ program *vm.Program }

var functions = map[string]func(float64) float64{"exp": math.Exp, "log": math.Log, "log10": math.Log10, "sqrt": math.Sqrt}

var builtins = []string{"abs", "min", "max", "floor", "ceil", "round"}

type environment struct{ Row []float64 }

// Compile checks a formula that gives a number, or true or false.
// Where a name is in the scope twice, the first counts.
func Compile(source string, scope Scope) (*Formula, error) { return compile(source, scope) }

// CompileCondition checks a formula that gives true or false.
func CompileCondition(source string, scope Scope) (*Formula, error) {
	return compile(source, scope, expr.AsBool())
}

func compile(source string, scope Scope, options ...expr.Option) (*Formula, error) {
	tree, err := parser.Parse(source)
	if err != nil {
		return nil, explain(err)
	}
	if err := scope.resolve(&tree.Node); err != nil {
		return nil, err
	}
	options = append(options, expr.Env(&environment{}))
	for name, f := range functions {
		options = append(options, expr.Function(name,
			func(arguments ...any) (any, error) { return f(number(arguments[0])), nil },
			new(func(float64) float64), new(func(int) float64)))
	}
	config := conf.CreateNew()
	for _, option := range options {
		option(config)
	}
	if _, err := checker.Check(tree, config); err != nil {
		return nil, explain(err)
	}
	program, err := compiler.Compile(tree, config)
	if err != nil {
		return nil, explain(err)
	}
	return &Formula{program}, nil
}

// Value returns the formula's value for a row; true is 1 and false is 0.
func (f *Formula) Value(row []float64) (float64, error) {
	value, err := expr.Run(f.program, &environment{row})
	if err != nil {
		return 0, explain(err)
	}
	return number(value), nil
}

func number(value any) float64 {
	switch v := value.(type) {
	case float64:
		return v
	case int:
		return float64(v)
	case bool:
		if v {
			return 1
		}
		return 0
	}
	return math.NaN()
}

func explain(err error) error {
	if at, ok := errors.AsType[*file.Error](err); ok {
		return errors.New(at.Message + " at character " + strconv.Itoa(at.Column+1))
	}
	return err
}

// resolve keeps a formula to arithmetic, and turns its names into places in the row.
func (s Scope) resolve(node *ast.Node) error {
	var operands []*ast.Node
	var err error
	switch n := (*node).(type) {
	case *ast.IntegerNode, *ast.FloatNode, *ast.BoolNode:
	case *ast.UnaryNode:
		operands = []*ast.Node{&n.Node}
	case *ast.BinaryNode:
		if n.Operator == ".." || n.Operator == "%" {
			return fmt.Errorf("the operator %s cannot be used here", n.Operator)
		}
		operands = []*ast.Node{&n.Left, &n.Right}
	case *ast.ConditionalNode:
		operands = []*ast.Node{&n.Cond, &n.Exp1, &n.Exp2}
	case *ast.BuiltinNode:
		operands, err = call(n.Name, n.Arguments)
	case *ast.CallNode:
		operands, err = call(n.Callee.String(), n.Arguments)
	case *ast.IdentifierNode, *ast.MemberNode:
		name := n.String()
		i := slices.Index(s.Names, name)
		if i < 0 {
			return fmt.Errorf("%q is not known here; %s", name, text.Suggest(name, s.Names))
		}
		ast.Patch(node, &ast.MemberNode{Node: &ast.IdentifierNode{Value: "Row"}, Property: &ast.IntegerNode{Value: s.Columns[i]}})
	default:
		return fmt.Errorf("%s is neither a number nor a condition", n)
	}
	for _, operand := range operands {
		err = cmp.Or(err, s.resolve(operand))
	}
	return err
}

func call(name string, arguments []ast.Node) ([]*ast.Node, error) {
	known := append(slices.Sorted(maps.Keys(functions)), builtins...)
	if !slices.Contains(known, name) {
		return nil, fmt.Errorf("there is no function %q; %s", name, text.Suggest(name, known))
	}
	operands := make([]*ast.Node, len(arguments))
	for i := range arguments {
		operands[i] = &arguments[i]
	}
	return operands, nil
}
