package command

import (
	"math"

	"github.com/setstore/setstore/server/internal/resp"
)

// is reports whether arg is word, which is in lower case, in any ASCII letter case.
func is(arg []byte, word string) bool {
	if len(arg) != len(word) {
		return false
	}
	for i, char := range arg {
		if lower(char) != word[i] {
			return false
		}
	}
	return true
}

func lower(char byte) byte {
	if char-'A' < 26 {
		return char + 'a' - 'A'
	}
	return char
}

func integer(arg []byte) (int64, error) {
	if value, ok := resp.ParseInt(arg); ok {
		return value, nil
	}
	return 0, errNotInteger
}

// integerFrom reads an integer of at least least, and gives message for anything else.
func integerFrom(arg []byte, least int64, message string) (int64, error) {
	if value, ok := resp.ParseInt(arg); ok && value >= least {
		return value, nil
	}
	return 0, errorf("%s", message)
}

func integerBetween(arg []byte, least, most int64) (int64, error) {
	value, err := integer(arg)
	if err == nil && (value < least || value > most) {
		err = errorf("value is out of range, value must between %d and %d", least, most)
	}
	return value, err
}

// database accepts the index of the only database.
func database(arg []byte) error {
	index, err := integerBetween(arg, math.MinInt32, math.MaxInt32)
	if err == nil && index != 0 {
		return errDBIndex
	}
	return err
}
