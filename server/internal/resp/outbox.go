package resp

import (
	"sync"
	"sync/atomic"
	"time"
)

const (
	// ChunkSize is the unit in which replies take memory.
	ChunkSize = 2 << 10
	// chunksPerWrite bounds one system call.
	chunksPerWrite = 128
	// separateChunks is how many chunks may wait before replies of different positions share one.
	separateChunks = 8
)

// chunk is some bytes of replies, or one stream.
type chunk struct {
	next *chunk
	// position must have committed before the chunk is sent.
	position   uint64
	stream     *placedStream
	sent, used int
	data       [ChunkSize - 64]byte
}

var chunks = sync.Pool{New: func() any { return new(chunk) }}

func (c *chunk) cost() int64 {
	if c.stream != nil {
		return c.stream.cost
	}
	return ChunkSize
}

// Streams is told when a stream is queued and when it is gone, since a stream keeps a view of the data.
type Streams interface {
	ViewOpened()
	ViewClosed()
}

// Outbox sends a connection's replies and pushes in the order in which they were queued. No caller
// ever waits for the client: what the socket does not take at once, a goroutine of its own sends.
type Outbox struct {
	socket *socket
	shared *Shared
	// atGate is guarded by the gate's lock.
	atGate bool
	cost   atomic.Int64
	// sent is signalled whenever the queue gets shorter.
	sent chan struct{}

	mu         sync.Mutex
	head, tail *chunk
	streams    int
	// sending is set while one goroutine works on the head of the queue, and owns pieces.
	sending bool
	pieces  [][]byte
	closed  bool
}

// Shared is what the outboxes of a server have in common.
type Shared struct {
	Gate    *Gate
	Total   *Budget
	Streams Streams
}

// Queue moves the replies out of w. They are sent by Flush, once position has committed.
func (o *Outbox) Queue(w *Writer, position uint64) {
	if len(w.buffer) == 0 && len(w.streams) == 0 {
		return
	}
	defer w.Reset()
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return
	}
	offset := 0
	for _, stream := range w.streams {
		o.queueBytes(w.buffer[offset:stream.offset], position)
		o.add(&stream, position)
		offset = stream.offset
	}
	o.queueBytes(w.buffer[offset:], position)
}

func (o *Outbox) queueBytes(data []byte, position uint64) {
	for len(data) > 0 {
		c := o.tail
		if c == nil || c.stream != nil || c.used == len(c.data) || position > c.position && o.Cost() < separateChunks*ChunkSize {
			c = o.add(nil, position)
		}
		n := copy(c.data[c.used:], data)
		c.used, c.position, data = c.used+n, max(c.position, position), data[n:]
	}
}

func (o *Outbox) add(stream *placedStream, position uint64) *chunk {
	c := chunks.Get().(*chunk)
	c.stream, c.position = stream, position
	if o.tail == nil {
		o.head = c
	} else {
		o.tail.next = c
	}
	o.tail = c
	o.cost.Add(c.cost())
	o.shared.Total.Charge(c.cost())
	if stream != nil {
		o.streams++
		o.shared.Streams.ViewOpened()
	}
	return c
}

func (o *Outbox) removeHead() {
	c := o.head
	if o.head = c.next; o.head == nil {
		o.tail = nil
	}
	o.cost.Add(-c.cost())
	o.shared.Total.Give(c.cost())
	if c.stream != nil {
		o.streams--
		o.shared.Streams.ViewClosed()
	}
	c.next, c.stream, c.sent, c.used = nil, nil, 0, 0
	chunks.Put(c)
}

// Flush sends what the gate lets through, without blocking.
func (o *Outbox) Flush() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.sending && o.head != nil {
		o.sending = true
		o.send(false)
	}
}

// send empties the queue up to the gate. It is called and returns with the lock held, and ends the
// state of sending or hands it to a goroutine that may block.
func (o *Outbox) send(mayBlock bool) {
	for o.head != nil && !o.closed && !o.shared.Gate.hold(o, o.head.position) {
		var progress bool
		var err error
		switch {
		case o.head.stream == nil:
			progress, err = o.sendChunks(mayBlock)
		case mayBlock:
			progress, err = true, o.sendStream()
		}
		if err != nil {
			o.closed = true
			o.socket.abort()
		} else if !progress {
			go o.sendInBackground()
			return
		}
		if mayBlock {
			o.signal()
		}
	}
	for o.closed && o.head != nil {
		o.removeHead()
	}
	o.sending = false
	o.signal()
}

func (o *Outbox) sendInBackground() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.send(true)
}

func (o *Outbox) sendChunks(mayBlock bool) (progress bool, err error) {
	open := o.shared.Gate.open.Load()
	pieces := o.pieces[:0]
	for c := o.head; c != nil && c.stream == nil && c.position <= open && len(pieces) < chunksPerWrite; c = c.next {
		pieces = append(pieces, c.data[c.sent:c.used])
	}
	o.mu.Unlock()
	n, err := o.socket.write(pieces, mayBlock)
	o.mu.Lock()
	clear(pieces)
	o.pieces = pieces

	for left := n; left > 0; {
		c := o.head
		taken := min(left, c.used-c.sent)
		if c.sent, left = c.sent+taken, left-taken; c.sent == c.used {
			o.removeHead()
		}
	}
	return n > 0, err
}

func (o *Outbox) sendStream() error {
	stream := o.head.stream
	o.mu.Unlock()
	err := stream.sendTo(o.socket, o.shared.Total)
	o.mu.Lock()
	o.removeHead()
	return err
}

func (o *Outbox) signal() {
	select {
	case o.sent <- struct{}{}:
	default:
	}
}

// Sent is signalled when the queue has got shorter.
func (o *Outbox) Sent() <-chan struct{} { return o.sent }

// Cost returns the memory that the queue counts against the limits.
func (o *Outbox) Cost() int64 { return o.cost.Load() }

// HasStreams reports whether a stream is waiting or being sent.
func (o *Outbox) HasStreams() bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.streams > 0
}

// Stalled returns for how long the client has taken none of the bytes that are ready for it.
func (o *Outbox) Stalled() time.Duration { return o.socket.stalled() }

// discard drops what is queued, and whatever is queued later.
func (o *Outbox) discard() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed = true; !o.sending {
		o.send(false)
	}
}
