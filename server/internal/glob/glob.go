// Package glob matches names against the patterns of KEYS and SCAN, as Redis 7.0 does.
//
// A pattern is made of bytes: * is any run of bytes, ? is any one byte, [abc], [a-c] and [^abc] are classes, and \
// takes the next byte as it is. No pattern is an error: an unclosed class ends with the pattern, and a final \ is itself.
package glob

// Match reports whether pattern matches all of name, in at most len(pattern) × len(name) steps.
func Match(pattern, name []byte) bool {
	if len(name) == 0 {
		// Redis matches no star against an empty name, but does not ask its matcher about a lone one.
		return len(pattern) == 0 || string(pattern) == "*"
	}
	// All else in a pattern stands for one byte, so after a mismatch only the latest star needs to take more.
	afterStar, starEnd := -1, 0
	p, n := 0, 0
	for n < len(name) {
		if p < len(pattern) && pattern[p] == '*' {
			if p++; p == len(pattern) {
				return true
			}
			afterStar, starEnd = p, n
			continue
		}
		if width, ok := matchByte(pattern[p:], name[n]); ok {
			p, n = p+width, n+1
			continue
		}
		if afterStar < 0 {
			return false
		}
		starEnd++
		p, n = afterStar, starEnd
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}

// IsLiteral reports whether pattern has no special bytes, and so matches itself and nothing else.
func IsLiteral(pattern []byte) bool {
	for _, b := range pattern {
		if b == '*' || b == '?' || b == '[' || b == '\\' {
			return false
		}
	}
	return true
}

// matchByte matches b against the first element of pattern, which is not a star, and returns that element's width.
func matchByte(pattern []byte, b byte) (width int, ok bool) {
	switch {
	case len(pattern) == 0:
		return 0, false
	case pattern[0] == '?':
		return 1, true
	case pattern[0] == '[':
		return matchClass(pattern, b)
	case pattern[0] == '\\' && len(pattern) > 1:
		return 2, pattern[1] == b
	default:
		return 1, pattern[0] == b
	}
}

func matchClass(class []byte, b byte) (width int, ok bool) {
	i := 1
	negated := i < len(class) && class[i] == '^'
	if negated {
		i++
	}
	found := false
	for i < len(class) {
		switch rest := class[i:]; {
		case rest[0] == '\\' && len(rest) > 1:
			found = found || rest[1] == b
			i += 2
		case rest[0] == ']':
			return i + 1, found != negated
		case len(rest) > 2 && rest[1] == '-': // Even where the range ends in ], as in [a-].
			found = found || between(b, rest[0], rest[2])
			i += 3
		default:
			found = found || rest[0] == b
			i++
		}
	}
	return i, found != negated
}

// between takes a range's ends in either order, and compares bytes as signed, as Redis does on x86.
func between(b, from, to byte) bool {
	return min(int8(from), int8(to)) <= int8(b) && int8(b) <= max(int8(from), int8(to))
}
