// Package fault marks the errors that the user can mend by changing the input,
// so that the command can exit with status 2. It imports nothing of the project.
package fault

import (
	"errors"
	"fmt"
)

type inputError struct{ error }

// Input formats an error in the user's input.
func Input(format string, arguments ...any) error {
	return inputError{fmt.Errorf(format, arguments...)}
}

// IsInput says whether err is, or wraps, an error in the user's input.
func IsInput(err error) bool { return errors.As(err, new(inputError)) }
