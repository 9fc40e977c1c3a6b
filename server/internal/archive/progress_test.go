package archive

import (
	"context"
	"errors"
	"io"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	"github.com/setstore/setstore/internal/s3test"
	"github.com/setstore/setstore/server/internal/bucket"
)

func TestAStalledUploadGivesWayToWritesThatWait(t *testing.T) {
	s3 := s3test.New(t, "127.0.0.1")
	s3.Intercept(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { <-r.Context().Done() })
	stalled, err := bucket.Open(s3.Config())
	if err != nil {
		t.Fatal(err)
	}
	_, err = Folder{Bucket: stalled, Path: "store", Pressed: func() bool { return true }}.Put(t.Context(), "a.snap", func(out io.Writer) error {
		_, err := out.Write(make([]byte, 6<<20))
		return err
	})
	if !errors.Is(err, errHoldsUpWrites) {
		t.Fatal(err)
	}
}

func TestAnUploadGoesOnWhileItMovesOrNothingWaits(t *testing.T) {
	for _, pressed := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithCancelCause(t.Context())
			defer cancel(nil)
			p := &progress{Writer: io.Discard}
			go p.watch(ctx, func() bool { return pressed }, cancel)
			for range 10 {
				if time.Sleep(pressedPatience / 2); pressed {
					_, _ = p.Write(nil)
				}
			}
			if ctx.Err() != nil {
				t.Errorf("with pressed = %t: %v", pressed, context.Cause(ctx))
			}
		})
	}
}
