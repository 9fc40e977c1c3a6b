package consensus

import "go.etcd.io/raft/v3/raftpb"

// Message is what one member sends to another: a Raft message, or none, and how the sender is doing.
type Message struct {
	From, To uint64
	// Address is the sender's. A member that lags may not have it from the log yet.
	Address string
	Raft    *raftpb.Message
	// Applied is the last entry that the sender has applied, and so up to which it knows the store's members.
	Applied EntryID
	// Full says that the sender's volume is, and Unfit that it is loading or stopping and should not lead.
	Full, Unfit bool
	// Removed tells the receiver that it is a member no more.
	Removed bool
}

// Network carries messages. It may drop, delay and repeat them.
type Network interface {
	// Send never blocks, and takes over the message.
	Send(address string, message Message)
}
