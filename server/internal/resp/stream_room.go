package resp

// MakeRoom sends what is buffered unless so many integers or array headers still fit. Unlike Element,
// those would otherwise grow the buffer.
func (s *Stream) MakeRoom(lines int) {
	const longestLine = len(":-9223372036854775808\r\n")
	if len(s.buffer)+lines*longestLine > cap(s.buffer) {
		s.flush()
	}
}
