package core

import "encoding/json"

// Named is a JSON object that keeps the order of its keys.
type Named[T any] struct {
	Names  []string
	Values []T
}

// Add appends a member.
func (n *Named[T]) Add(name string, value T) {
	n.Names, n.Values = append(n.Names, name), append(n.Values, value)
}

// MarshalJSON implements json.Marshaler.
func (n Named[T]) MarshalJSON() ([]byte, error) {
	object := []byte{'{'}
	for i, name := range n.Names {
		member, err := json.Marshal(map[string]T{name: n.Values[i]})
		if err != nil {
			return nil, err
		}
		if i > 0 {
			object = append(object, ',')
		}
		object = append(object, member[1:len(member)-1]...)
	}
	return append(object, '}'), nil
}
