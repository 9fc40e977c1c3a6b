package rdb

// mostExpansion is the most output that a byte of LZF gives: 264 bytes for three.
const mostExpansion = 88

// decompress appends LZF data to the empty out, and reports whether it was sound and gave size bytes.
func decompress(out, in []byte, size int) ([]byte, bool) {
	const longestLiteral, longRun = 32, 7
	for len(in) > 1 && len(out) < size {
		control := int(in[0])
		in = in[1:]
		if control < longestLiteral {
			if control >= len(in) {
				return out, false
			}
			out, in = append(out, in[:control+1]...), in[control+1:]
			continue
		}
		run := control >> 5
		if run == longRun {
			run, in = run+int(in[0]), in[1:]
		}
		if len(in) == 0 {
			return out, false
		}
		from := len(out) - (control&0x1f)<<8 - int(in[0]) - 1
		if in = in[1:]; from < 0 {
			return out, false
		}
		// The run may overlap what it writes, so it is copied a byte at a time.
		for i := range run + 2 {
			out = append(out, out[from+i])
		}
	}
	return out, len(in) == 0 && len(out) == size
}
