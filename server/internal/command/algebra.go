package command

import (
	"context"
	"math"

	"github.com/setstore/setstore/server/internal/keyspace"
	"github.com/setstore/setstore/server/internal/resp"
	"github.com/setstore/setstore/server/internal/set"
)

// algebraSize bounds the work of an operation, and the memory of its result.
func algebraSize(op set.Op, operands []*set.Set) (effort, resultBytes int64) {
	var allWork, allBytes int64
	smallest := operands[0]
	for _, operand := range operands {
		allWork, allBytes = allWork+work(operand), allBytes+operand.Bytes()
		if operand.Len() < smallest.Len() {
			smallest = operand
		}
	}
	switch op {
	case set.Inter:
		return work(smallest) * int64(len(operands)), smallest.Bytes()
	case set.Diff:
		return min(allWork, work(operands[0])*int64(len(operands))), operands[0].Bytes()
	}
	return allWork, allBytes
}

// freeze returns clones of operands, and the memory that they hold.
func freeze(operands []*set.Set) (frozen []*set.Set, held int64) {
	clones := map[*set.Set]*set.Set{}
	frozen = make([]*set.Set, len(operands))
	for i, operand := range operands {
		if clones[operand] == nil {
			clones[operand] = operand.Clone()
			held += cloneCost(operand)
		}
		frozen[i] = clones[operand]
	}
	return frozen, held + 8*int64(len(frozen))
}

func (s *Session) operands(keys [][]byte) ([]*set.Set, error) {
	operands, err := s.keys.Operands(keys)
	for _, operand := range operands {
		s.stats.lookedUp(operand.Len() > 0)
	}
	return operands, err
}

// algebra returns the handler of SINTER, SUNION or SDIFF.
func algebra(op set.Op) handler {
	return func(s *Session, args [][]byte) error {
		operands, err := s.operands(args[1:])
		if err != nil {
			return err
		}
		intsetLimit := s.keys.IntsetLimit()
		effort, resultBytes := algebraSize(op, operands)
		if effort <= lightWork && resultBytes <= s.replyWork()*bytesPerWork {
			result, _ := set.Combine(op, operands, math.MaxInt64)
			s.writeMembers(keyspace.Members{Set: result, Intset: int64(result.Len()) <= intsetLimit && result.AllIntegers()}, setReply)
			return nil
		}
		frozen, held := freeze(operands)
		s.out.Stream(held, func(stream *resp.Stream) {
			scratch, err := s.takeScratch(stream.Context(), 2*resultBytes)
			if err != nil {
				return
			}
			defer s.scratch.Release(scratch)
			count, each := set.Stream(op, frozen, scratch)
			if stream.Set(count); int64(count) <= intsetLimit && allIntegers(each) {
				eachAscending(each, nil, stream.Element)
			} else {
				each(stream.Element)
			}
		})
		return nil
	}
}

func allIntegers(each func(func([]byte) bool)) bool {
	all := true
	each(func(member []byte) bool {
		_, all = set.ParseInteger(member)
		return all
	})
	return all
}

func (e *Engine) scratchLimit() int64 {
	if e.config.MaxMemory == 0 {
		return math.MaxInt64
	}
	return e.config.MaxMemory / 6
}

// takeScratch waits for memory to build a result in, and returns how much it took. The wait ends,
// since clients that keep others waiting for it are closed. It is called without the lock.
func (e *Engine) takeScratch(ctx context.Context, want int64) (int64, error) {
	want = min(want+64<<10, e.scratchLimit())
	if e.scratch.TryAcquire(want) {
		return want, nil
	}
	e.scratchWaiters.Add(1)
	defer e.scratchWaiters.Add(-1)
	return want, e.scratch.Acquire(ctx, want)
}

func (s *Session) sintercard(args [][]byte) error {
	keys, limit, err := parseInterCard(args)
	if err != nil {
		return err
	}
	operands, err := s.operands(keys)
	if err != nil {
		return err
	}
	if effort, _ := algebraSize(set.Inter, operands); effort <= lightWork {
		s.out.Count(set.InterCard(operands, limit))
		return nil
	}
	frozen, held := freeze(operands)
	s.out.Stream(held, func(stream *resp.Stream) { stream.Count(set.InterCard(frozen, limit)) })
	return nil
}

func parseInterCard(args [][]byte) (keys [][]byte, limit int, err error) {
	count, err := integerFrom(args[1], 1, "numkeys should be greater than 0")
	if err != nil {
		return nil, 0, err
	}
	if count > int64(len(args)-2) {
		return nil, 0, errorf("Number of keys can't be greater than number of args")
	}
	for options := args[2+count:]; len(options) > 0; options = options[2:] {
		if len(options) < 2 || !is(options[0], "limit") {
			return nil, 0, errSyntax
		}
		value, err := integerFrom(options[1], 0, "LIMIT can't be negative")
		if err != nil {
			return nil, 0, err
		}
		limit = int(value)
	}
	return args[2 : 2+count], limit, nil
}
