package main

import (
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/google/uuid"

	"github.com/setstore/setstore/internal/s3test"
	"github.com/setstore/setstore/server/admin"
)

func init() {
	register(suite{
		page:      "docs/recovery.md",
		groups:    []group{{"save", "A snapshot, beside SAVE"}, {"restore", "A restore, beside loading an RDB file"}},
		scenarios: recoveryScenarios,
	})
}

func recoveryScenarios(sc scale) (scenarios []scenario) {
	for _, size := range []struct {
		name  string
		scale scale
	}{{"10M", sc}, {"1M", 10 * sc}} {
		for _, shape := range []struct {
			dataset
			title string
		}{
			{tenSets(size.scale, shortStrings, 0), "strings in ten sets"},
			{tenSets(size.scale, scatteredIntegers, 0), "scattered integers in ten sets"},
			{userSets(size.scale), "tags in sets of ten"},
		} {
			id, title := size.name+"/"+shape.id, size.name+" "+shape.title
			steps := []step{recoveryStep(shape.dataset, id, title, false)}
			if shape.id == shortStrings.id {
				steps = append(steps, recoveryStep(shape.dataset, id+"-s3", title+", through S3", true))
			}
			scenarios = append(scenarios, scenario{steps: steps})
		}
	}
	return scenarios
}

func recoveryStep(d dataset, id, title string, throughS3 bool) step {
	rows := []row{{id: "save/" + id}, {id: "restore/" + id}}
	for i := range rows {
		rows[i].title, rows[i].unit, rows[i].aside, rows[i].ratio = title, "s", "%s ns a member", redisOverOurs
		if !throughS3 {
			rows[i].target = ratioAtLeast(2)
		}
	}
	return step{
		rows: rows, repeat: true,
		prepare: func(s *server) error {
			if s.engine == redis {
				if err := s.acknowledged("CONFIG", "SET", "appendonly", "no"); err != nil {
					return err
				}
			}
			return d.load(s)
		},
		measure: func(s *server) ([]sample, error) {
			r := recovery{source: s, data: d}
			run := r.viaVolume
			if s.engine == redis {
				run = r.viaRDB
			} else if throughS3 {
				run = r.viaS3
			}
			err := run()
			perMember := func(took time.Duration) sample { return sample{took.Seconds(), float64(took) / float64(d.members)} }
			return []sample{perMember(r.saved), perMember(r.restored)}, err
		},
	}
}

func (c *client) acknowledged(args ...string) error {
	if err := c.send(args...); err != nil {
		return err
	}
	_, err := c.line('+')
	return err
}

// recovery saves a server's data and brings it up in a new process.
type recovery struct {
	source          *server
	data            dataset
	saved, restored time.Duration
}

func (r *recovery) viaRDB() (err error) {
	if r.saved, err = timed(func() error { return r.source.acknowledged("SAVE") }); err != nil {
		return err
	}
	port, err := freePort()
	if err != nil {
		return err
	}
	return r.restore(func(s *server) error {
		s.address = net.JoinHostPort("127.0.0.1", port)
		return s.spawn(scenario{}, "Ready to accept connections", "redis-server", "--bind", "127.0.0.1", "--port", port, "--dir", r.source.dir, "--save", "")
	})
}

func (r *recovery) viaVolume() error {
	ctx, from := r.source.ctx, r.source.admin
	request, err := r.save(r.source.startSnapshot)
	if err != nil {
		return err
	}
	err = r.restoreSetStore(func(into *admin.Client) error {
		file, err := from.OpenSnapshot(ctx, snapshotName)
		if err != nil {
			return err
		}
		return errors.Join(into.SendRestore(ctx, request, file), file.Close())
	})
	return errors.Join(err, from.DeleteSnapshot(ctx, snapshotName))
}

func (r *recovery) viaS3() error {
	ctx, from := r.source.ctx, r.source.admin
	s3, err := s3test.Start("127.0.0.1")
	if err != nil {
		return err
	}
	defer s3.Close()
	request, err := r.save(func() error {
		upload := admin.UploadRequest{SnapshotRequest: admin.SnapshotRequest{Largest: largestSets}, Bucket: s3.Config(), Folder: "bench/store"}
		_, err := from.StartUpload(ctx, snapshotName, upload)
		return err
	})
	if err != nil {
		return err
	}
	request.Bucket, request.LatestIn = new(s3.Config()), "bench"
	err = r.restoreSetStore(func(into *admin.Client) error { return into.StartRestore(ctx, request) })
	return errors.Join(err, from.DeleteSnapshot(ctx, snapshotName))
}

// save returns the request that restores the snapshot, less where it is.
func (r *recovery) save(start func() error) (request admin.RestoreRequest, err error) {
	r.saved, err = timed(func() error {
		if err := start(); err != nil {
			return err
		}
		return await("the snapshot", 2*time.Millisecond, func() (bool, error) { return r.source.snapshotDone(int64(r.data.members)) })
	})
	if err != nil {
		return request, err
	}
	taken, err := r.source.admin.Snapshot(r.source.ctx, snapshotName)
	return admin.RestoreRequest{ID: "bench", StoreID: uuid.NewString(), SizeBytes: taken.SizeBytes, SHA256: taken.SHA256}, err
}

func (r *recovery) restoreSetStore(start func(into *admin.Client) error) error {
	return r.restore(func(s *server) error {
		err := s.spawn(scenario{}, "waiting for the operator", s.lab.binary, "--listen", "127.0.0.1:0", "--data-dir", filepath.Join(s.dir, "data"),
			"--await-bootstrap", "--admin-listen", "127.0.0.1:0", "--internal-tls-dir", s.lab.workDir)
		if err != nil {
			return err
		}
		s.admin = admin.NewClient(s.loggedAddress("admin"), s.lab.adminTLS)
		if err := start(s.admin); err != nil {
			return err
		}
		return await("the restore", 5*time.Millisecond, func() (bool, error) {
			status, err := s.admin.Status(s.ctx)
			if err == nil && status.Restore != nil && status.Restore.State == admin.SnapshotFailed {
				err = errors.New(status.Restore.Error)
			}
			s.address = s.loggedAddress("client")
			return s.address != "", err
		})
	})
}

func (s *server) loggedAddress(port string) string {
	for _, match := range listening.FindAllStringSubmatch(s.log(), -1) {
		if match[1] == port {
			return match[2]
		}
	}
	return ""
}

// restore times launch up to the new server's first answer, and then compares a set with the source's.
func (r *recovery) restore(launch func(*server) error) (err error) {
	s := &server{ctx: r.source.ctx, lab: r.source.lab, engine: r.source.engine}
	if s.dir, err = os.MkdirTemp(s.lab.workDir, "restored-"); err != nil {
		return err
	}
	defer s.stop()
	r.restored, err = timed(func() (err error) {
		if err = launch(s); err == nil {
			s.client, err = dial(s.address)
		}
		if err != nil {
			return err
		}
		return s.expect(r.data.keys, "DBSIZE")
	})
	if err != nil {
		return fmt.Errorf("restoring: %w", s.withLog(err))
	}
	var want digest
	key := r.data.key(r.data.keys - 1)
	if err := errors.Join(r.source.send("SMEMBERS", key), r.source.array(want.add)); err != nil {
		return err
	}
	return s.expectMembers(want, "SMEMBERS", key)
}
