package resources

import (
	"strings"
	"testing"
	"time"
)

func TestPublishedPasswordWorksAtEveryStepOfAChange(t *testing.T) {
	now, p := time.Date(2026, 12, 21, 10, 0, 0, 0, time.UTC), Passwords{}.Change("a")
	expect := func(after string, want [3]string) {
		t.Helper()
		if p, _ = p.Expire(now, time.Hour); [3]string{p.Current, p.Published, p.Previous} != want {
			t.Errorf("after %s, the passwords are %+v; want %q", after, p, want)
		}
	}
	expect("the start", [3]string{"a", "a", ""})
	p = p.Change("b").Change("a")
	expect("a change that was taken back", [3]string{"a", "a", ""})
	p, now = p.Change("b").Change("c"), now.Add(48*time.Hour)
	expect("two changes that no server took", [3]string{"c", "a", "a"})
	p, now = p.Publish(now).Change(""), now.Add(59*time.Minute)
	expect("publishing", [3]string{"c", "c", "a"})
	now = now.Add(time.Minute)
	expect("the overlap", [3]string{"c", "c", ""})
}

func TestPasswordIsReadAsItWasSavedOrRefusedWithTheCause(t *testing.T) {
	for _, saved := range []string{"pä ss", "pä ss\n", "\ufeffpä ss\r\n"} {
		if got, err := ParsePassword([]byte(saved)); got != "pä ss" {
			t.Errorf("%q reads %q, %v", saved, got, err)
		}
	}
	for saved, cause := range map[string]string{
		"\n": "empty", "a\nb": "one line", "  a": "space", "\xff\xfea\x00": "UTF-16", "p\xe4ss": "UTF-8", strings.Repeat("a", 4097): "4096",
	} {
		if _, err := ParsePassword([]byte(saved)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.10q gives %v; want %q", saved, err, cause)
		}
	}
}
