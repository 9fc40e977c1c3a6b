package command

import (
	"bytes"
	"slices"
)

// Every write is matched against every prefix, so their number is bounded.
const (
	maxPrefixes    = 4096
	maxPrefixBytes = 1 << 10
)

func (s *Session) clientTracking(args [][]byte) error {
	asked, broadcast, err := parseTracking(args[3:])
	switch {
	case err != nil:
	case is(args[2], "on"):
		err = s.startTracking(asked, broadcast)
	case is(args[2], "off"):
		s.stopTracking()
	default:
		err = errSyntax
	}
	if err == nil {
		s.out.OK()
	}
	return err
}

func parseTracking(options [][]byte) (asked tracker, broadcast bool, err error) {
	for ; len(options) > 0; options = options[1:] {
		switch option := options[0]; {
		case is(option, "bcast"):
			broadcast = true
		case is(option, "optin"):
			asked.optIn = true
		case is(option, "optout"):
			asked.optOut = true
		case is(option, "noloop"):
			asked.noLoop = true
		case is(option, "prefix") && len(options) > 1:
			if options = options[1:]; len(options[0]) > maxPrefixBytes || len(asked.prefixes) == maxPrefixes {
				return asked, false, tooManyPrefixes()
			}
			asked.prefixes = append(asked.prefixes, append([]byte{}, options[0]...))
		case is(option, "redirect") && len(options) > 1:
			return asked, false, errorf("REDIRECT is not supported: send HELLO 3, and invalidations arrive on this connection")
		default:
			return asked, false, errSyntax
		}
	}
	return asked, broadcast, nil
}

func tooManyPrefixes() error {
	return errorf("all clients together may track %d prefixes, of up to %d bytes each", maxPrefixes, maxPrefixBytes)
}

func (s *Session) startTracking(asked tracker, broadcast bool) error {
	if err := s.checkTrackingMode(asked, broadcast); err != nil {
		return err
	}
	if err := checkOverlap(asked.prefixes, s.tracker.prefixes); err != nil {
		return err
	}
	if !s.version3 {
		return errorf("CLIENT TRACKING needs RESP3: send HELLO 3 first")
	}
	if broadcast && len(asked.prefixes) == 0 && !slices.ContainsFunc(s.tracker.prefixes, func(p []byte) bool { return len(p) == 0 }) {
		asked.prefixes = [][]byte{{}}
	}
	t := &s.tracking
	if t.prefixes+len(asked.prefixes) > maxPrefixes {
		return tooManyPrefixes()
	}
	if t.prefixes += len(asked.prefixes); broadcast && !s.tracker.on {
		t.broadcast = append(t.broadcast, s)
	}
	asked.on, asked.caching, asked.own = true, s.tracker.caching, s.tracker.own
	asked.prefixes = append(asked.prefixes, s.tracker.prefixes...)
	s.tracker, t.sessions[s.id] = asked, s
	return nil
}

func (s *Session) checkTrackingMode(asked tracker, broadcast bool) error {
	const switchMode = "You can't switch %s before disabling tracking for this client, and then re-enabling it with a different mode."
	switch now := s.tracker; {
	case !broadcast && len(asked.prefixes) > 0:
		return errorf("PREFIX option requires BCAST mode to be enabled")
	case now.on && broadcast != (len(now.prefixes) > 0):
		return errorf(switchMode, "BCAST mode on/off")
	case broadcast && (asked.optIn || asked.optOut):
		return errorf("OPTIN and OPTOUT are not compatible with BCAST")
	case asked.optIn && asked.optOut:
		return errorf("You can't specify both OPTIN mode and OPTOUT mode")
	case asked.optIn && now.optOut || asked.optOut && now.optIn:
		return errorf(switchMode, "OPTIN/OPTOUT mode")
	}
	return nil
}

func checkOverlap(asked, existing [][]byte) error {
	const overlap = "Prefix '%s' overlaps with %s prefix '%s'. Prefixes for a single client must not overlap."
	for i, prefix := range asked {
		overlaps := func(other []byte) bool { return bytes.HasPrefix(prefix, other) || bytes.HasPrefix(other, prefix) }
		if at := slices.IndexFunc(existing, overlaps); at >= 0 {
			return errorf(overlap, echoed(prefix), "an existing", echoed(existing[at]))
		}
		if at := slices.IndexFunc(asked[i+1:], overlaps); at >= 0 {
			return errorf(overlap, echoed(prefix), "another provided", echoed(asked[i+1+at]))
		}
	}
	return nil
}

func (s *Session) clientCaching(args [][]byte) error {
	t := &s.tracker
	switch yes, no := is(args[2], "yes"), is(args[2], "no"); {
	case !t.on:
		return errorf("CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled")
	case yes && !t.optIn:
		return errorf("CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.")
	case no && !t.optOut:
		return errorf("CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.")
	case !yes && !no:
		return errSyntax
	}
	t.caching = true
	s.out.OK()
	return nil
}
