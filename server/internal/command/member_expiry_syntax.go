package command

// maxMemberDeadline is the latest deadline that Redis lets a member have, in the year 4199.
const maxMemberDeadline = 1<<46 - 1

func (s *Session) memberDeadline(form timeForm, arg []byte) (int64, error) {
	value, err := integer(arg)
	if err != nil {
		return 0, err
	}
	if value < 0 {
		return 0, errorf("invalid expire time, must be >= 0")
	}
	deadline, ok := form.deadline(value, s.now)
	if !ok || deadline > maxMemberDeadline {
		return 0, s.invalidExpireTime()
	}
	return deadline, nil
}

// parseMembers reads "MEMBERS n member..." where nothing else may stand.
func parseMembers(args [][]byte) ([][]byte, error) {
	if !is(args[0], "members") {
		return nil, errorf("Mandatory argument MEMBERS is missing or not at the right position")
	}
	count, err := integerFrom(args[1], 1, "Number of members must be a positive integer")
	if err == nil && count != int64(len(args)-2) {
		err = errorf("The `nummembers` parameter must match the number of arguments")
	}
	return args[2:], err
}

// parseAroundMembers finds "MEMBERS n member..." among options. option reads the option at the start
// of its argument, and returns how many arguments that took, or zero for none that it knows.
func parseAroundMembers(args [][]byte, badCount string, option func([][]byte) (int, error)) (members [][]byte, err error) {
	for len(args) > 0 {
		if !is(args[0], "members") {
			taken, err := option(args)
			if err != nil {
				return nil, err
			}
			if taken == 0 {
				return nil, errorf("unknown argument: %s", echoed(args[0]))
			}
			args = args[taken:]
			continue
		}
		if members != nil {
			return nil, errorf("MEMBERS keyword specified multiple times")
		}
		if len(args) < 3 {
			return nil, errorf("MEMBERS requires at least nummembers and one member argument")
		}
		count, err := integerFrom(args[1], 1, badCount)
		if err != nil {
			return nil, err
		}
		if count > int64(len(args)-2) {
			return nil, errorf("wrong number of arguments")
		}
		members, args = args[2:2+count], args[2+count:]
	}
	if members == nil {
		return nil, errorf("missing MEMBERS argument")
	}
	return members, nil
}

func parseExpireMembers(args [][]byte) (members [][]byte, condition expiryCondition, err error) {
	several := false
	members, err = parseAroundMembers(args, "Parameter `numMembers` should be greater than 0", func(args [][]byte) (int, error) {
		var this expiryCondition
		if !this.parse(args[0]) {
			return 0, nil
		}
		several = several || condition != expiryCondition{} && condition != this
		condition = this
		return 1, nil
	})
	if err == nil && several {
		err = errorf("Multiple condition flags specified")
	}
	return members, condition, err
}

type addExOptions struct {
	members               [][]byte
	onlyNew, onlyExisting bool
	expires, keepDeadline bool
	deadline              int64
}

// forbids reports whether a member's presence fails the command's condition.
func (o addExOptions) forbids(present bool) bool {
	return o.onlyNew && present || o.onlyExisting && !present
}

func (s *Session) parseAddEx(args [][]byte) (o addExOptions, err error) {
	members, err := parseAroundMembers(args, "invalid number of members", func(args [][]byte) (taken int, err error) {
		form, isExpiry := expiryOption(args[0])
		switch {
		case is(args[0], "mnx") || is(args[0], "mxx"):
			if o.onlyNew || o.onlyExisting {
				return 0, errorf("Only one of MXX or MNX arguments can be specified")
			}
			o.onlyNew, o.onlyExisting = is(args[0], "mnx"), is(args[0], "mxx")
			return 1, nil
		case !isExpiry && !is(args[0], "keepttl"):
			return 0, nil
		case o.expires || o.keepDeadline:
			return 0, errorf("Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified")
		case !isExpiry:
			o.keepDeadline = true
			return 1, nil
		case len(args) < 2:
			return 0, errorf("missing expire time")
		}
		o.expires = true
		o.deadline, err = s.memberDeadline(form, args[1])
		return 2, err
	})
	o.members = members
	return o, err
}
