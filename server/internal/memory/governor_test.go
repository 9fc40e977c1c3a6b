package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
)

func metric(name string) int64 {
	sample := []metrics.Sample{{Name: name}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}

// collectBeside leaves the collector believing that the heap holds size bytes, which are garbage on return.
func collectBeside(size int) {
	data := make([]byte, size)
	runtime.GC()
	runtime.KeepAlive(data)
}

func TestTheNextCollectionIsFarOffAfterMostOfTheHeapWasDeleted(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(10))
	collectBeside(512 << 20)

	resume := NewGovernor(0).collectAndPostpone()
	if room := metric("/gc/heap/goal:bytes") - metric("/gc/heap/live:bytes"); room < 2*minHeadroom {
		t.Errorf("the next collection is %d bytes away", room)
	}
	resume()
	if percent := metric("/gc/gogc:percent"); percent != 10 {
		t.Errorf("the collector resumed at %d%%, want 10%%", percent)
	}
}

func TestAHeapFarOverTheLimitIsPressedUntilItIsCollected(t *testing.T) {
	limited, unlimited := NewGovernor(16<<20), NewGovernor(0)
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	collectBeside(64 << 20)
	if !limited.Pressed() || unlimited.Pressed() {
		t.Errorf("pressed: %v with a limit and %v without", limited.Pressed(), unlimited.Pressed())
	}
	runtime.GC()
	if limited.Pressed() {
		t.Error("still pressed after the heap was collected")
	}
}
