// Package fault tells two kinds of error from a model's failures: those that the user can mend by changing the
// input, for which the command exits with status 2, and those of the surroundings. It imports nothing of the project.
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
