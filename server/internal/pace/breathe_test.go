package pace

import (
	"os"
	"runtime"
	"sync/atomic"
	"testing"
)

func TestBreathsLetAWaitingReaderRunOnTheOnlyThread(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	out, in, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = out.Close(), in.Close() }()
	var served atomic.Bool
	go func() {
		_, err := out.Read(make([]byte, 1))
		served.Store(err == nil)
	}()
	runtime.Gosched()
	if _, err := in.Write([]byte{0}); err != nil {
		t.Fatal(err)
	}
	for range 20 {
		lastBreath.Add(-int64(breathInterval))
		Breathe()
	}
	if !served.Load() {
		t.Error("the reader still waits")
	}
}
