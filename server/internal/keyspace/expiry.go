package keyspace

import "bytes"

// Something is due once the time has reached its deadline. It stays until Expire removes it, so
// callers expire a key before they use it.

// Deadline returns the deadline of key.
func (k *Keyspace) Deadline(key []byte) int64 { return k.keyExpiry.get(key) }

// SetDeadline gives an existing key a deadline, or none with Never, and reports whether that is a change.
func (k *Keyspace) SetDeadline(key []byte, at int64) bool {
	if !k.keyExpiry.set(key, at) {
		return false
	}
	k.log(effect{op: opDeadline, key: key, number: at})
	k.onChange(key)
	return true
}

// Deadlines returns how many keys have a deadline, and the mean of those.
func (k *Keyspace) Deadlines() (keys int, mean int64) {
	if keys = k.keyExpiry.len(); keys > 0 {
		mean = int64(k.keyExpiry.sum / float64(keys))
	}
	return keys, mean
}

// AnyDue reports whether some key or member is due.
func (k *Keyspace) AnyDue(now int64) bool {
	return k.keyExpiry.earliest() <= now || k.memberExpiry.earliest() <= now
}

// FirstDue returns the key that has been due, or had a member due, for longest. AnyDue must hold.
func (k *Keyspace) FirstDue() []byte {
	if k.keyExpiry.earliest() <= k.memberExpiry.earliest() {
		return bytes.Clone(k.keyExpiry.first())
	}
	return bytes.Clone(k.memberExpiry.first())
}

// Due reports whether key, or a member of it, is due.
func (k *Keyspace) Due(key []byte, now int64) bool {
	return isDue(k.keyExpiry.get(key), now) || isDue(k.memberExpiry.get(key), now)
}

func isDue(deadline, now int64) bool { return deadline != Never && deadline <= now }

// Expire removes key if it is due, or else some of its due members. It asks approve before each
// removal, with the size of the effect, and stops at the first no.
func (k *Keyspace) Expire(key []byte, now int64, approve func(size int64) bool) (keys, members int) {
	if isDue(k.keyExpiry.get(key), now) {
		if approve(int64(len(key)+2*maxEffectOverhead)) && k.Delete(key) {
			keys = 1
		}
		return keys, 0
	}
	editor, err := k.Edit(key)
	if err != nil {
		return 0, 0
	}
	defer editor.Close()
	var member []byte
	for ; editor.expiry.earliest() <= now; members++ {
		first := editor.expiry.first()
		if !approve(int64(len(key) + len(first) + 2*maxEffectOverhead)) {
			break
		}
		member = append(member[:0], first...)
		editor.Remove(member)
	}
	return 0, members
}

func (k *Keyspace) indexMemberExpiry(key []byte, members *deadlines) {
	if members.len() == 0 {
		k.memberExpiry.set(key, Never)
	} else {
		k.memberExpiry.set(key, members.earliest())
	}
}
