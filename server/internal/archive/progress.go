package archive

import (
	"context"
	"io"
	"sync/atomic"
	"time"

	"github.com/setstore/setstore/server/admin"
	"github.com/setstore/setstore/server/internal/snapshot"
)

// pressedPatience is how long a bucket that takes nothing may keep the store's writes waiting.
const pressedPatience = 5 * time.Second

var errHoldsUpWrites = snapshot.Fail(admin.CauseUnavailable,
	"the bucket took no part for %s while writes waited for the snapshot's memory; raise the memory limit, or check the bucket", pressedPatience)

// progress notes whether an upload moves.
type progress struct {
	io.Writer
	moved atomic.Bool
}

func (p *progress) Write(data []byte) (int, error) {
	defer p.moved.Store(true)
	return p.Writer.Write(data)
}

func (p *progress) watch(ctx context.Context, pressed func() bool, giveUp context.CancelCauseFunc) {
	ticker := time.NewTicker(pressedPatience / 20)
	defer ticker.Stop()
	for fine := time.Now(); time.Since(fine) < pressedPatience; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if p.moved.Swap(false) || !pressed() {
			fine = time.Now()
		}
	}
	giveUp(errHoldsUpWrites)
}
