package command

import (
	"math"
	"math/rand/v2"

	"github.com/setstore/setstore/server/internal/journal"
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

// memberReplyBytes estimates what one member of a set that is not empty takes in a reply.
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
	defer editor.Close()
	if editor.Len() == 0 {
		s.out.Null()
		return nil
	}
	return editor.Pop(1, s.rng, math.MaxInt64, s.claimForPop, s.out.Bulk)
}

// claimForPop makes room in the log for members whose size was not known when the command was admitted.
func (s *Session) claimForPop(size int64) error {
	// The rest of a transaction was admitted together with this command.
	if err := s.log.Claim(size+s.running.effectBytes()+4*s.transaction.size, journal.ForRemoval); err != nil {
		return diskError(err)
	}
	return nil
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
	limit := s.config.MaxClientReplies
	approve := func(size int64) error {
		if count > 1 && size > limit {
			return errorf("the reply would be larger than max-client-replies (%d bytes): pop fewer members at a time", limit)
		}
		return s.claimForPop(size)
	}
	if estimate := count * memberReplyBytes(members.Set); count > 1 && estimate > limit {
		return approve(estimate)
	}
	editor, _ := s.keys.Edit(args[1])
	defer editor.Close()
	start := s.out.Mark()
	s.out.Set(int(count))
	if err = editor.Pop(int(count), s.rng, limit, approve, s.out.Bulk); err != nil {
		s.out.Truncate(start)
	}
	return err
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
		member := members.AppendRandom(s.member[:0], s.rng)
		if s.out.Bulk(member); cap(member) <= resp.ChunkSize {
			s.member = member
		}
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
	case int64(picks) <= s.replyWork()*bytesPerWork/memberReplyBytes(members.Set):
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
