package store

import (
	"cmp"
	"context"
	"strings"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
	"github.com/setstore/setstore/controllers/internal/status"
)

// orphanGrace is how long a file outlives its object. Deleting a namespace, or a directory of manifests,
// removes a store and its snapshots moments apart, and that must leave a retained volume or a bucket whole.
const orphanGrace = 15 * time.Second

// orphanAges says since when each of some files has had no object.
type orphanAges map[string]time.Time

// tendFiles keeps one object for each snapshot file on a volume. The files that a claim arrives with get
// objects. From then on, a file without one is a snapshot that was deleted.
func (p *pass) tendFiles(ctx context.Context) error {
	before := p.memory.orphans
	p.memory.orphans = map[string]orphanAges{}
	for ordinal, m := range p.Members {
		if !p.Serves(m) || !m.Seen.FilesKnown || m.Claim == nil {
			continue
		}
		if !strings.Contains(p.Record.CataloguedClaim, string(m.Claim.UID)) {
			if err := p.catalogueFiles(ctx, ordinal, m); err != nil {
				return err
			}
			continue
		}
		var expired []string
		p.memory.orphans[m.Name], expired = p.ageOrphans(before[m.Name], m.Seen.Files)
		doomed, err := p.condemn(ctx, expired)
		if err != nil {
			return err
		}
		if len(doomed) > 0 {
			p.removeFiles(ctx, m.Server, doomed)
		}
	}
	return nil
}

// ageOrphans also returns the files that have had no object for orphanGrace.
func (p *pass) ageOrphans(before orphanAges, files []string) (ages orphanAges, expired []string) {
	ages = orphanAges{}
	for _, file := range catalog.Orphans(files, p.Snapshots) {
		ages[file] = cmp.Or(before[file], p.Now)
		if left := orphanGrace - p.Now.Sub(ages[file]); left > 0 {
			p.wakeIn(left)
		} else {
			expired = append(expired, file)
		}
	}
	return ages, expired
}

// condemn returns those of the files that may be removed. Nothing is destroyed on the word of a cache.
func (p *pass) condemn(ctx context.Context, files []string) ([]string, error) {
	// The store is read last: it must have outlived the objects.
	orphans, err := p.confirmOrphans(ctx, files)
	if err != nil || len(orphans) == 0 {
		return nil, err
	}
	store, err := apply.Find[v1alpha1.SetStore](ctx, p.key, p.live)
	if err != nil || store == nil || store.UID != p.Store.UID || store.DeletionTimestamp != nil {
		return nil, err
	}
	return orphans, nil
}

func (p *pass) confirmOrphans(ctx context.Context, files []string) ([]string, error) {
	if len(files) == 0 {
		return nil, nil
	}
	snapshots, err := catalog.List(ctx, p.live, p.key)
	if err != nil {
		return nil, err
	}
	return catalog.Orphans(files, snapshots), nil
}

func (p *pass) removeFiles(ctx context.Context, server *poller.Server, files []string) {
	p.wakeIn(snapshotRetry)
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	for _, file := range files {
		if err := server.Admin.DeleteSnapshot(ctx, file); err != nil {
			log.FromContext(ctx).Error(err, "Cannot remove a snapshot file", "pod", server.Member, "file", file)
			return
		}
	}
	server.Refresh()
}

func (p *pass) catalogueFiles(ctx context.Context, ordinal int, m *status.Member) error {
	orphans, err := p.confirmOrphans(ctx, m.Seen.Files)
	if err != nil {
		return err
	}
	for _, file := range orphans {
		snapshot, otherName := catalog.Recover(p.Store, m.Name, file)
		err := p.client.Create(ctx, snapshot)
		if apierrors.IsAlreadyExists(err) {
			snapshot.Name = otherName
			err = client.IgnoreAlreadyExists(p.client.Create(ctx, snapshot))
		}
		if err != nil {
			return err
		}
		p.announce("SnapshotRecovered", "Recover", "Claim %s holds a snapshot that had no object. It is now %s.", m.Claim.Name, snapshot.Name)
	}
	record, claims := p.Record, strings.Split(p.Record.CataloguedClaim, ",")
	for len(claims) <= ordinal {
		claims = append(claims, "")
	}
	claims[ordinal] = string(m.Claim.UID)
	record.CataloguedClaim = strings.Join(claims, ",")
	return p.saveRecord(ctx, record)
}
