package snapshot

import (
	"errors"
	"fmt"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/disk"
)

type failure struct {
	error
	cause admin.Cause
}

func (f failure) Unwrap() error { return f.error }

// Fail returns an error, formatted as by fmt.Errorf, whose cause the operator is to know.
func Fail(cause admin.Cause, format string, args ...any) error {
	return failure{fmt.Errorf(format, args...), cause}
}

// CauseOf returns the cause of err, which is empty if it has none that the operator tells apart.
func CauseOf(err error) admin.Cause {
	if disk.IsFull(err) {
		return admin.CauseDiskFull
	}
	known, _ := errors.AsType[failure](err)
	return known.cause
}
