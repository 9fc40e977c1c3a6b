package resp

// splitPlain splits the usual frame in one pass: one that has arrived whole, has no more arguments than
// args has room for, and no length over 99. For any other, right or wrong, it returns nil.
func splitPlain(data []byte, args [][]byte) (_ [][]byte, size int) {
	count, at := shortLength(data)
	if at == 0 || count > cap(args) {
		return nil, 0
	}
	args = args[:count]
	for i := range args {
		rest := data[at:]
		length, start := shortLength(rest)
		end := start + length
		if start == 0 || rest[0] != '$' || end+2 > len(rest) || rest[end] != '\r' || rest[end+1] != '\n' {
			return nil, 0
		}
		args[i], at = rest[start:end], at+end+2
	}
	return args, at
}

// shortLength reads a number from 1 to 99 after a type byte, and returns the size of its line, or zero.
func shortLength(line []byte) (value, size int) {
	if len(line) > 4 && line[1]-'1' < 9 {
		if string(line[2:4]) == "\r\n" {
			return int(line[1] - '0'), 4
		}
		if line[2]-'0' < 10 && string(line[3:5]) == "\r\n" {
			return int(line[1]-'0')*10 + int(line[2]-'0'), 5
		}
	}
	return 0, 0
}
