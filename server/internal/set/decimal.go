package set

import (
	"encoding/binary"
	"math"
	"strconv"
)

// maxDigits is the length of the longest integer, with its sign.
const maxDigits = 20

// ParseInteger returns the value of a member that is an int64 and prints back to the same bytes,
// which "007", "+1" and "-0" do not.
func ParseInteger(member []byte) (int64, bool) {
	digits, negative := member, len(member) > 0 && member[0] == '-'
	if negative {
		digits = member[1:]
	}
	if len(digits) == 0 || len(digits) >= maxDigits || digits[0] == '0' && len(member) > 1 {
		return 0, false
	}
	var magnitude uint64 // 19 digits cannot overflow it
	for ; len(digits) >= 8; digits = digits[8:] {
		value, ok := eightDigits(binary.LittleEndian.Uint64(digits))
		if !ok {
			return 0, false
		}
		magnitude = magnitude*1e8 + value
	}
	for _, c := range digits {
		if c -= '0'; c > 9 {
			return 0, false
		}
		magnitude = magnitude*10 + uint64(c)
	}
	switch {
	case negative && magnitude <= -math.MinInt64:
		return -int64(magnitude), true
	case magnitude <= math.MaxInt64:
		return int64(magnitude), true
	default:
		return 0, false
	}
}

// eightDigits returns the number that eight bytes spell, the first digit being the lowest byte.
func eightDigits(text uint64) (value uint64, ok bool) {
	const ones = 0x0101010101010101
	digits := text ^ '0'*ones
	value = (digits*10 + digits>>8) & 0x00ff00ff00ff00ff
	value = (value*100 + value>>16) & 0x0000ffff0000ffff
	value = (value*10000 + value>>32) & 0xffffffff
	return value, (digits|(digits+6*ones))&(0xf0*ones) == 0
}

// printer prints integers. Where one differs from the one before only in its last four digits, as
// close integers do, it rewrites only those.
type printer struct {
	text    [maxDigits]byte
	length  int
	leading int64 // the last integer without those digits
}

// print returns v in decimal, valid until the next call.
func (p *printer) print(v int64) []byte {
	leading := v / 10000
	if leading == 0 || leading != p.leading {
		p.leading, p.length = leading, len(strconv.AppendInt(p.text[:0], v, 10))
		return p.text[:p.length]
	}
	rest := v - leading*10000
	tail := uint32(max(rest, -rest))
	digits := p.text[p.length-4 : p.length]
	digits[0], digits[1], digits[2], digits[3] = '0'+byte(tail/1000), '0'+byte(tail/100%10), '0'+byte(tail/10%10), '0'+byte(tail%10)
	return p.text[:p.length]
}
