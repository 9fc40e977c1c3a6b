package rdb

// otherType is a type that a store cannot hold, and the way over one of its values.
type otherType struct {
	name string
	skip func(*input)
}

// Redis and Valkey agree on the types up to 21.
var commonTypes = map[byte]otherType{
	1:  {"list", each((*input).skipText)},
	3:  {"zset", each((*input).skipText, skipDecimalScore)},
	4:  {"hash", each((*input).skipText, (*input).skipText)},
	5:  {"zset", each((*input).skipText, skip8)},
	7:  {"module", sequence(skipLength, skipModuleData)},
	9:  {"hash", (*input).skipText},
	10: {"list", (*input).skipText},
	12: {"zset", (*input).skipText},
	13: {"hash", (*input).skipText},
	14: {"list", each((*input).skipText)},
	15: {"stream", skipStream(1)},
	16: {"hash", (*input).skipText},
	17: {"zset", (*input).skipText},
	18: {"list", each(skipLength, (*input).skipText)},
	19: {"stream", skipStream(2)},
	21: {"stream", skipStream(3)},
}

// From 22 on, each numbers its own.
var (
	redisTypes = map[byte]otherType{
		22: {"hash", each(skipLength, (*input).skipText, (*input).skipText)},
		23: {"hash", (*input).skipText},
		24: {"hash", sequence(skip8, each(skipLength, (*input).skipText, (*input).skipText))},
		25: {"hash", sequence(skip8, (*input).skipText)},
		26: {"stream", skipStream(4)},
		27: {"stream", skipStream(5)},
		28: {"array", skipArray},
	}
	valkeyTypes = map[byte]otherType{
		22: {"hash", each((*input).skipText, (*input).skipText, skip8)},
	}
)

func sequence(parts ...func(*input)) func(*input) {
	return func(in *input) {
		for _, part := range parts {
			part(in)
		}
	}
}

// each steps over a count, and so many elements that consist of parts.
func each(parts ...func(*input)) func(*input) {
	element := sequence(parts...)
	return func(in *input) { in.repeat(func() { element(in) }) }
}

func skipLength(in *input) { in.length() }

func skip8(in *input) { in.skip(8) }

func skipDecimalScore(in *input) {
	// The lengths from here on stand for NaN and the infinities.
	const special = 253
	if size := in.byte(); size < special {
		in.skip(uint64(size))
	}
}

// skipModuleData steps over the tagged values that a module saved.
func skipModuleData(in *input) {
	const end, signedInteger, unsignedInteger, float, double, text = 0, 1, 2, 3, 4, 5
	for tag := in.length(); tag != end; tag = in.length() {
		switch tag {
		case signedInteger, unsignedInteger:
			in.length()
		case float:
			in.skip(4)
		case double:
			in.skip(8)
		case text:
			in.skipText()
		default:
			in.damaged("a module's value has the unknown tag %d", tag)
		}
	}
}

// skipKeyMeta steps over what modules attached to the next key, each under a name of four bytes.
var skipKeyMeta = each(func(in *input) { in.skip(4) }, skipModuleData)

func skipArray(in *input) {
	const text, integer, float, shortText = 0, 1, 2, 3
	count := in.length()
	if hasCursor := in.length() != 0; hasCursor {
		in.length()
	}
	for ; count > 0 && in.err == nil; count-- {
		in.length() // The index.
		switch tag := in.length(); tag {
		case text, shortText:
			in.skipText()
		case integer, float:
			in.skip(8)
		default:
			in.damaged("an array's element has the unknown tag %d", tag)
		}
	}
}

// skipStream steps over a stream. Revision 2 added counters, 3 a second time for each consumer, 4 what
// producers have sent, and 5 the entries that each group has given back.
func skipStream(revision int) func(*input) {
	const idBytes, timeBytes = 16, 8
	streamCounters, groupCounters, consumerTimes := 3, 2, uint64(1)
	if revision >= 2 {
		streamCounters, groupCounters = 8, 3
	}
	if revision >= 3 {
		consumerTimes = 2
	}
	nodes := each((*input).skipText, (*input).skipText)
	pending := each(func(in *input) { in.skip(idBytes + timeBytes) }, skipLength)
	ids := each(func(in *input) { in.skip(idBytes) })
	consumers := each((*input).skipText, func(in *input) { in.skip(consumerTimes * timeBytes) }, ids)
	producers, givenBack := sequence(), sequence()
	if revision >= 4 {
		sent := each((*input).skipText, skipLength, skipLength)
		producers = sequence(skipLength, skipLength, each((*input).skipText, sent), skipLength, skipLength)
	}
	if revision >= 5 {
		givenBack = ids
	}
	groups := each((*input).skipText, func(in *input) { in.skipLengths(groupCounters) }, pending, consumers, givenBack)
	return sequence(nodes, func(in *input) { in.skipLengths(streamCounters) }, groups, producers)
}
