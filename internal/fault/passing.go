package fault

import (
	"context"
	"errors"
	"slices"
	"syscall"
	"time"
)

type passingError struct{ error }

func (e passingError) Unwrap() error { return e.error }

// Passing marks an error as a transient fault of the surroundings, such as a busy server or a shared disk that does not
// answer. It is tried again or ends the run, and is never held against a simulation. Passing(nil) is nil.
func Passing(err error) error {
	if err == nil {
		return nil
	}
	return passingError{err}
}

// IsPassing says whether err is, or wraps, an error from [Passing].
func IsPassing(err error) bool { return errors.As(err, new(passingError)) }

// OfMachine says whether err tells of this machine's state, and not of the program or the file at hand.
func OfMachine(err error) bool {
	errno, _ := errors.AsType[syscall.Errno](err)
	return slices.Contains([]syscall.Errno{syscall.ENOSPC, syscall.EDQUOT, syscall.EROFS, syscall.EIO, syscall.ESTALE,
		syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM, syscall.EAGAIN, syscall.ETXTBSY}, errno)
}

// Retry repeats a try that meets a passing fault, with waits that double, until patience has run out.
func Retry(ctx context.Context, patience time.Duration, try func() error) error {
	const first, longest = 250 * time.Millisecond, time.Minute
	for wait := first; ; wait = min(2*wait, longest) {
		err := try()
		if !IsPassing(err) || patience <= 0 {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(min(wait, patience)):
			patience -= wait
		}
	}
}
