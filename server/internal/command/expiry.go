package command

import (
	"math"

	"github.com/setstore/setstore/server/internal/keyspace"
)

// timeForm is how a command spells a time.
type timeForm struct {
	// unit is in milliseconds.
	unit     int64
	absolute bool
}

var (
	inSeconds      = timeForm{unit: 1000}
	inMilliseconds = timeForm{unit: 1}
	atSecond       = timeForm{unit: 1000, absolute: true}
	atMillisecond  = timeForm{unit: 1, absolute: true}
)

func expiryOption(option []byte) (timeForm, bool) {
	switch {
	case is(option, "ex"):
		return inSeconds, true
	case is(option, "px"):
		return inMilliseconds, true
	case is(option, "exat"):
		return atSecond, true
	case is(option, "pxat"):
		return atMillisecond, true
	}
	return timeForm{}, false
}

// deadline converts value to Unix milliseconds, unless that overflows.
func (f timeForm) deadline(value, now int64) (int64, bool) {
	if f.absolute {
		now = 0
	}
	if value > math.MaxInt64/f.unit || value < math.MinInt64/f.unit || value*f.unit > math.MaxInt64-now {
		return 0, false
	}
	return value*f.unit + now, true
}

// milliseconds returns a deadline as the form counts it, but not yet in its unit.
func (f timeForm) milliseconds(deadline, now int64) int64 {
	if f.absolute {
		return deadline
	}
	return max(deadline-now, 0)
}

// expiryCondition is the NX, XX, GT and LT options.
type expiryCondition struct{ nx, xx, gt, lt bool }

func (c *expiryCondition) parse(option []byte) bool {
	switch {
	case is(option, "nx"):
		c.nx = true
	case is(option, "xx"):
		c.xx = true
	case is(option, "gt"):
		c.gt = true
	case is(option, "lt"):
		c.lt = true
	default:
		return false
	}
	return true
}

// allows counts having no deadline as later than any.
func (c expiryCondition) allows(current, next int64) bool {
	if current == keyspace.Never {
		return !c.xx && !c.gt
	}
	return !c.nx && (!c.gt || next > current) && (!c.lt || next < current)
}

func parseExpiryCondition(options [][]byte) (c expiryCondition, err error) {
	for _, option := range options {
		if !c.parse(option) {
			return c, errorf("Unsupported option %s", echoed(option))
		}
	}
	switch {
	case c.nx && (c.xx || c.gt || c.lt):
		err = errorf("NX and XX, GT or LT options at the same time are not compatible")
	case c.gt && c.lt:
		err = errorf("GT and LT options at the same time are not compatible")
	}
	return c, err
}

func (s *Session) invalidExpireTime() error {
	return errorf("invalid expire time in '%s' command", s.running.name)
}

// expireKey returns the handler of a command of the EXPIRE family.
func expireKey(form timeForm) handler {
	return func(s *Session, args [][]byte) error {
		condition, err := parseExpiryCondition(args[3:])
		if err != nil {
			return err
		}
		value, err := integer(args[2])
		if err != nil {
			return err
		}
		deadline, ok := form.deadline(value, s.now)
		if !ok {
			return s.invalidExpireTime()
		}
		applies := s.has(args[1]) && condition.allows(s.keys.Deadline(args[1]), deadline)
		if applies {
			s.expireKeyAt(args[1], deadline)
		}
		s.out.Bool(applies)
		return nil
	}
}

func (s *Session) expireKeyAt(key []byte, deadline int64) {
	if deadline <= s.now {
		s.keys.Delete(key)
	} else if !s.keys.SetDeadline(key, deadline) {
		// Redis counts setting the same deadline as a change, for WATCH and for tracking.
		s.keyChanged(key)
	}
}

// keyDeadline returns the handler of a command of the TTL family.
func keyDeadline(form timeForm) handler {
	return func(s *Session, args [][]byte) error {
		switch deadline := s.keys.Deadline(args[1]); {
		case !s.find(args[1]):
			s.out.Int(-2)
		case deadline == keyspace.Never:
			s.out.Int(-1)
		default:
			left := form.milliseconds(deadline, s.now)
			s.out.Int(left/form.unit + (left%form.unit+form.unit/2)/form.unit)
		}
		return nil
	}
}

func (s *Session) persist(args [][]byte) error {
	s.out.Bool(s.keys.SetDeadline(args[1], keyspace.Never))
	return nil
}
