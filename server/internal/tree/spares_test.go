package tree

import (
	"slices"
	"testing"
)

func TestSparesHandOutEachArrayOnceAndOnlyForItsSize(t *testing.T) {
	spares := NewSpares[uint64](64, 256)
	array := spares.Take(100)
	spares.Put(array[:1])
	for _, size := range []int{1, 64, len(array) + 1, 1000} {
		if other := spares.Take(size); &other[0] == &array[0] || len(other) != len(allocate[uint64](size)) {
			t.Errorf("for %d elements, got %d, or the array of %d", size, len(other), len(array))
		}
	}
	if again := spares.Take(100); &again[0] != &array[0] || len(again) != len(array) {
		t.Error("the spare was not used whole")
	}
	if third := spares.Take(100); &third[0] == &array[0] {
		t.Error("the spare was handed out twice")
	}
	spares.Put(array)
	if DropSpares(); &spares.Take(100)[0] == &array[0] {
		t.Error("a dropped spare was handed out")
	}
}

func TestArraysThatGrowThroughSparesKeepTheirOwnContents(t *testing.T) {
	spares := NewSpares[int](8, 512)
	var got, want [5][]int
	for step := range 3000 {
		i := step * step % 7 % len(got)
		at := step % (len(got[i]) + 1)
		got[i], want[i] = spares.Open(got[i], at, 1), slices.Insert(want[i], at, step)
		got[i][at] = step
	}
	for i := range got {
		if !slices.Equal(got[i], want[i]) {
			t.Errorf("array %d differs", i)
		}
	}
}
