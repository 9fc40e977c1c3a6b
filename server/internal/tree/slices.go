package tree

// Open makes room for n elements at s[i], with contents for the caller to set. A full slice grows
// by a sixteenth, rounded up to the allocator's size class, where append would double it.
func Open[E any](s []E, i, n int) []E { return open(s, i, n, allocate[E]) }

func open[E any](s []E, i, n int, take func(size int) []E) []E {
	size := len(s) + n
	var opened []E
	if size <= cap(s) {
		opened = s[:size]
	} else {
		opened = take(size + len(s)/16)[:size]
		copy(opened, s[:i])
	}
	copy(opened[i+n:], s[i:])
	return opened
}

// Trim returns s, moved to a smaller array if it uses too little of its own. The margin is wider
// than a step of Open, so that adding and removing one element in turn allocates nothing.
func Trim[E any](s []E) []E {
	if len(s)+8 >= cap(s)*3/4 {
		return s
	}
	return append([]E(nil), s...)
}
