package command

import (
	"math"
	"math/rand/v2"

	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

// memberReplyBytes estimates what one member of a set that is not empty takes in a reply or in the log.
func memberReplyBytes(members *set.Set) int64 {
	const integerReply = len("$20\r\n-9223372036854775808\r\n")
	if members.AllIntegers() {
		return int64(integerReply)
	}
	return int64(integerReply) + members.Bytes()/int64(members.Len())
}

func (s *Session) spop(args [][]byte) error {
	if len(args) > 2 {
		return s.spopCount(args)
	}
	editor, err := s.keys.Edit(args[1])
	if err != nil {
		return err
	}
	if editor.Len() == 0 {
		s.out.Null()
	} else {
		s.writePicked(editor.AppendPop(s.member[:0], s.rng))
	}
	editor.Close()
	return nil
}

// writePicked replies with a member that was appended to the engine's buffer, which it keeps unless it is large.
func (s *Session) writePicked(member []byte) {
	if s.out.Bulk(member); cap(member) <= 4<<10 {
		s.member = member
	}
}

func (s *Session) spopCount(args [][]byte) error {
	if len(args) > 3 {
		return errSyntax
	}
	count, err := integerFrom(args[2], 0, "value is out of range, must be positive")
	if err != nil {
		return err
	}
	members, err := s.keys.Members(args[1])
	if err != nil {
		return err
	}
	if count >= int64(members.Len()) {
		s.writeMembers(members, setReply)
		s.keys.Delete(args[1])
		return nil
	}
	// The members go into the log and the reply at once, so this reply cannot be streamed.
	if limit := s.config.MaxClientReplies; count > 1 && count*memberReplyBytes(members.Set) > limit {
		return errorf("the reply would be larger than max-client-replies (%d bytes): pop fewer members at a time", limit)
	}
	editor, _ := s.keys.Edit(args[1])
	s.out.Set(int(count))
	for range count {
		s.writePicked(editor.AppendPop(s.member[:0], s.rng))
	}
	editor.Close()
	return nil
}

// spopEffects estimates the log space for the members that SPOP will remove.
func (s *Session) spopEffects(args [][]byte) int64 {
	members, err := s.keys.Members(args[1])
	if err != nil || members.Len() == 0 {
		return 0
	}
	count := int64(1)
	if len(args) > 2 {
		count, _ = resp.ParseInt(args[2])
	}
	if count < 0 || count > 1 && count >= int64(members.Len()) {
		return 0
	}
	return min(count*memberReplyBytes(members.Set), max(s.config.MaxClientReplies, s.config.Requests.Request))
}

func (s *Session) srandmember(args [][]byte) error {
	if len(args) > 2 {
		return s.srandmemberCount(args)
	}
	members, err := s.read(args[1])
	switch {
	case err != nil:
	case members.Len() == 0:
		s.out.Null()
	default:
		s.writePicked(members.AppendRandom(s.member[:0], s.rng))
	}
	return err
}

func (s *Session) srandmemberCount(args [][]byte) error {
	if len(args) > 3 {
		return errSyntax
	}
	count, err := integerBetween(args[2], -math.MaxInt64, math.MaxInt64)
	if err != nil {
		return err
	}
	members, err := s.read(args[1])
	if err != nil {
		return err
	}
	picks := int(max(count, -count))
	switch {
	case members.Len() == 0 || count >= int64(members.Len()):
		s.writeMembers(members, arrayReply)
	case int64(picks) <= lightWork*bytesPerWork/memberReplyBytes(members.Set):
		s.out.Array(picks)
		pick(members.Set, count, s.rng, s.writeMember)
	default:
		frozen, rng := members.Clone(), rand.New(rand.NewPCG(s.rng.Uint64(), s.rng.Uint64()))
		s.out.Stream(cloneCost(frozen), func(stream *resp.Stream) {
			stream.Array(picks)
			pick(frozen, count, rng, stream.Element)
		})
	}
	return nil
}

// pick yields count distinct members, or for a negative count that many which may repeat.
func pick(members *set.Set, count int64, rng *rand.Rand, yield func([]byte) bool) {
	if count >= 0 {
		members.Sample(int(count), rng, yield)
		return
	}
	var member []byte
	for range -count {
		if member = members.AppendRandom(member[:0], rng); !yield(member) {
			return
		}
	}
}
