package transfer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tidwall/redcon"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/wire"
)

const (
	// window is how many batches may be unanswered. It covers the round trip to a distant cluster.
	window = 16
	// outagePatience outlasts a change of leader, and the restart of a pod.
	outagePatience = time.Minute
	redialPause    = 250 * time.Millisecond
)

// batch is commands that are sent together. It never changes once it is sent.
type batch struct {
	encoded  []byte
	commands []command
}

// command says where in a batch a key is, and the deadline to give that key afterwards.
type command struct {
	keyStart, keyEnd int
	deadline         int64
}

// start begins a command, to be followed by so many more arguments.
func (b *batch) start(name string, key []byte, more int) {
	b.encoded = redcon.AppendBulk(redcon.AppendBulkString(redcon.AppendArray(b.encoded, 2+more), name), key)
	end := len(b.encoded) - len("\r\n")
	b.commands = append(b.commands, command{keyStart: end - len(key), keyEnd: end})
}

func (b *batch) words(words ...string) {
	for _, word := range words {
		b.encoded = redcon.AppendBulkString(b.encoded, word)
	}
}

func (b *batch) key(c command) []byte { return b.encoded[c.keyStart:c.keyEnd] }

// link writes and reads a connection at once, since a server stops reading while its replies are unread.
type link struct {
	conn            *wire.Conn
	toWrite, toRead chan *batch
	outcomes        chan outcome
}

func (l link) write() {
	for b := range l.toWrite {
		// The reader finds out too, and may get an error reply that tells why.
		if l.conn.Write(b.encoded) != nil {
			return
		}
	}
}

func (l link) read() {
	for b := range l.toRead {
		l.outcomes <- l.readReplies(b)
	}
}

// outcome is what became of a batch.
type outcome struct {
	*batch
	// taken has the commands that ran and have a deadline.
	taken []command
	// refusal is the first that left the connection good, and err is what did not.
	refusal, err error
}

func (l link) readReplies(b *batch) outcome {
	o := outcome{batch: b}
	for _, c := range b.commands {
		_, err := l.conn.Next()
		switch {
		case err == nil && c.deadline != data.Never:
			o.taken = append(o.taken, c)
		case wire.Refused(err, "WRONGTYPE", "OOM", "MISCONF"):
			if o.refusal == nil {
				o.refusal = explain(err, b.key(c))
			}
		case err != nil:
			return outcome{err: err}
		}
	}
	return o
}

func explain(refusal error, key []byte) error {
	switch {
	case wire.Refused(refusal, "WRONGTYPE"):
		return fmt.Errorf("key %s cannot be both a set and a string: %w", data.Quote(key), refusal)
	case wire.Refused(refusal, "OOM"):
		return fmt.Errorf("the store is at its memory limit: raise spec.resources.limits.memory: %w", refusal)
	}
	return refusal
}

// pipeline keeps batches until they are answered, across connections.
type pipeline struct {
	ctx        context.Context
	dial       wire.Dialer
	warn       func(error)
	link       link
	unanswered []*batch
}

func (p *pipeline) attach(conn *wire.Conn) {
	p.link = link{conn, make(chan *batch, window), make(chan *batch, window), make(chan outcome, window)}
	go p.link.write()
	go p.link.read()
	for _, b := range p.unanswered {
		p.link.toWrite <- b
		p.link.toRead <- b
	}
}

// Close ends the connection, whatever is unanswered.
func (p *pipeline) Close() {
	if p.link.conn != nil {
		p.link.conn.Close()
		close(p.link.toWrite)
		close(p.link.toRead)
		p.link = link{}
	}
}

// send never blocks, as long as the pipeline is not full.
func (p *pipeline) send(b *batch) {
	p.unanswered = append(p.unanswered, b)
	p.link.toWrite <- b
	p.link.toRead <- b
}

func (p *pipeline) isFull() bool {
	size := 0
	for _, b := range p.unanswered {
		size += max(len(b.encoded), batchBytes)
	}
	return size >= window*batchBytes
}

// awaitOldest returns once all of the oldest batch is answered.
func (p *pipeline) awaitOldest() (o outcome) {
	err := p.persist(func() error {
		o = <-p.link.outcomes
		return o.err
	})
	if o.err = err; err == nil {
		p.unanswered[0], p.unanswered = nil, p.unanswered[1:]
	}
	return o
}

// persist calls try, and again on new connections while its error may pass.
func (p *pipeline) persist(try func() error) error {
	err := try()
	if p.mayPass(err) {
		p.warn(err)
	}
	for since := time.Now(); p.mayPass(err) && time.Since(since) < outagePatience; {
		if err = p.reconnect(); err == nil {
			err = try()
		}
	}
	return err
}

func (p *pipeline) mayPass(err error) bool {
	_, refused := errors.AsType[wire.Refusal](err)
	return err != nil && p.ctx.Err() == nil && (!refused || wire.Refused(err, "MASTERDOWN", "LOADING"))
}

// reconnect sends what is unanswered on a new connection.
func (p *pipeline) reconnect() error {
	p.Close()
	time.Sleep(redialPause)
	conn, err := p.dial(context.WithoutCancel(p.ctx))
	if err == nil {
		p.attach(conn)
	}
	return err
}
