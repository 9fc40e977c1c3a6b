package keyspace

import (
	"fmt"
	"testing"
)

func TestLoaderJoinsSetsThatSpanBatches(t *testing.T) {
	k := New()
	for key, size := range map[string]int{"large": 20_000, "": 12_000, "medium": 300, "small": 3} {
		editor, _ := k.Edit([]byte(key))
		for i := range size {
			editor.Add(fmt.Appendf(nil, "a member of some length %d", i))
			editor.Add(fmt.Append(nil, i%50))
		}
		editor.SetDeadline([]byte("a member of some length 1"), int64(size%3))
		editor.Close()
		k.SetDeadline([]byte(key), int64(size%7))
	}
	want, intsets := read(t, k)
	loaded := load(t, k.View())
	if wantSame(t, "the loaded dump", loaded, want, intsets); loaded.Totals() != k.Totals() || loaded.Bytes() > k.Bytes()*21/20 {
		t.Errorf("%+v in %d bytes load as %+v in %d", k.Totals(), k.Bytes(), loaded.Totals(), loaded.Bytes())
	}
}

func TestFiguresFollowTheLoading(t *testing.T) {
	k, loaded := New(), New()
	editor, _ := k.Edit([]byte("s"))
	for i := range 20_000 {
		editor.Add(fmt.Appendf(nil, "a member of some length %d", i))
	}
	editor.Close()
	loader := loaded.Loader()
	if err := k.View().Dump(loader.Apply); err != nil {
		t.Fatal(err)
	}
	unfinished, members := loaded.Bytes(), loaded.Totals().Members
	if loader.Finish(); members != 20_000 || loaded.Totals().Members != members {
		t.Errorf("%d members before Finish and %d after", members, loaded.Totals().Members)
	}
	if final := loaded.Bytes(); unfinished > final || unfinished < final*9/10 || loaded.objectBytes != loaded.object(loaded.lookup([]byte("s"))).bytes() {
		t.Errorf("%d bytes before Finish and %d after, of which %d in objects", unfinished, final, loaded.objectBytes)
	}
}

func TestLoaderRefusesWhatNoDumpHolds(t *testing.T) {
	for name, batch := range map[string][]byte{
		"members of the last batch's key": {byte(opLoadHashtable), 3, 1, 1, 'm'},
		"set algebra":                     {byte(opSelect), 1, 'b', byte(opStoreUnion), 2, 1, 'a'},
	} {
		loader := New().Loader()
		if err := loader.Apply([]byte{byte(opSelect), 1, 'a', byte(opAdd), 1, '1'}); err != nil || loader.Apply(batch) == nil {
			t.Errorf("%s passes (%v)", name, err)
		}
	}
}
