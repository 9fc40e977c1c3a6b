package compat

import "slices"

// compareState compares every key: its type, expiry, encoding and contents.
func (r *rig) compareState() {
	r.t.Helper()
	r.observer.run("DBSIZE")
	for _, key := range r.observer.run("KEYS", "*").Strings() {
		r.observer.run("PEXPIRETIME", key)
		if r.observer.run("TYPE", key).Text == "string" {
			r.observer.run("GET", key)
			continue
		}
		members := r.observer.run("SMEMBERS", key)
		isIntset := r.observer.run("OBJECT", "ENCODING", key).Text == "intset"
		if isIntset && !members.Equal(r.observer.toRedis.Do("SMEMBERS", key)) {
			r.fail("intset %q is out of order: %.500s", key, members)
		}
	}
}

// compareEncodings compares the keys that a command may have changed.
func (r *rig) compareEncodings(cmd command, keys []string) {
	r.t.Helper()
	for _, arg := range cmd[1:min(3, len(cmd))] {
		if slices.Contains(keys, arg) {
			r.observer.run("OBJECT", "ENCODING", arg)
		}
	}
}

// compareScan runs SCAN or SSCAN to its end in both servers.
func (r *rig) compareScan(head command, options ...string) {
	r.t.Helper()
	scan := func(do func(...any) reply) (found []string) {
		for cursor := "0"; ; {
			page := do(head, cursor, options)
			if page.IsError() {
				return []string{page.Text}
			}
			found = append(found, page.Items[1].Strings()...)
			if cursor = page.Items[0].Text; cursor == "0" {
				return distinct(found)
			}
		}
	}
	if ours, redis := scan(r.observer.toOurs.Do), scan(r.observer.toRedis.Do); !slices.Equal(ours, redis) {
		r.fail("%q %q found %d, and %d in Redis:\n ours: %.500s\nRedis: %.500s", head, options, len(ours), len(redis), quote(ours), quote(redis))
	}
}

// compareAfterRestart kills our server, starts it again and compares every key. Earlier connections are lost.
func (r *rig) compareAfterRestart() {
	r.t.Helper()
	r.ours.Kill()
	r.ours.Restart()
	r.note("(restart)")
	r.observer = r.connect("observer", 2)
	r.compareState()
}
