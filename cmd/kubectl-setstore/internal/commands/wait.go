package commands

import (
	"context"
	"errors"
	"fmt"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"k8s.io/apimachinery/pkg/util/wait"
)

const pollPeriod = 500 * time.Millisecond

// failure is an outcome that waiting will not change.
type failure struct{ error }

// await calls look until it says done, and shows its state meanwhile. It rides out an API server that
// is away for a while. what names the work, which goes on if the wait ends early.
func (a *app) await(ctx context.Context, what string, timeout time.Duration, look func(context.Context) (state string, done bool, err error)) error {
	line := a.progress("Waiting for "+what+":", 0)
	defer line.clear()
	var last string
	err := wait.PollUntilContextTimeout(ctx, pollPeriod, timeout, true, func(ctx context.Context) (bool, error) {
		state, done, err := look(ctx)
		_, failed := errors.AsType[failure](err)
		switch {
		case failed || apierrors.IsNotFound(err) || apierrors.IsForbidden(err) || apierrors.IsUnauthorized(err):
			return false, err
		case err == nil:
			last = state
		case ctx.Err() == nil:
			last = err.Error()
		}
		line.say(last)
		return done, nil
	})
	if wait.Interrupted(err) {
		return fmt.Errorf("%s is not done after %s, and goes on: %s", what, timeout, last)
	}
	return err
}

func checkTimeout(timeout time.Duration) error {
	if timeout < time.Second {
		return usagef("--timeout must be at least 1s")
	}
	return nil
}
