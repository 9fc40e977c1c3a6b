package main

import (
	"cmp"
	"math"
	"slices"
	"time"
)

func in(unit, d time.Duration) float64 { return float64(d) / float64(unit) }

func timed(work func() error) (time.Duration, error) {
	start := time.Now()
	err := work()
	return time.Since(start), err
}

// typicalTime repeats work that is too brief to time once, and returns the median.
func typicalTime(attempt func() (time.Duration, error)) (time.Duration, error) {
	const enough = 100 * time.Millisecond
	var times []time.Duration
	for start := time.Now(); len(times) == 0 || time.Since(start) < enough; {
		took, err := attempt()
		if err != nil {
			return 0, err
		}
		times = append(times, took)
	}
	return median(times), nil
}

func median[T ~int64 | ~float64](values []T) T {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// quantile returns the least value that at least the given share of the values do not exceed.
func quantile[T cmp.Ordered](values []T, share float64) T {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[int(math.Ceil(share*float64(len(sorted))))-1]
}
