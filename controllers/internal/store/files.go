package store

import (
	"context"
	"time"

	apierrors "k8s.io/apimachinery/pkg/api/errors"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/setstore/setstore/api/v1alpha1"
	"github.com/setstore/setstore/controllers/internal/apply"
	"github.com/setstore/setstore/controllers/internal/catalog"
	"github.com/setstore/setstore/controllers/internal/poller"
)

// orphanGrace is how long a file outlives its object. Deleting a namespace, or a directory of manifests,
// removes a store and its snapshots moments apart, and that must leave a retained volume whole.
const orphanGrace = 15 * time.Second

// tendFiles keeps one object for each snapshot file. The files that a claim arrives with get objects.
// From then on, a file without one is a snapshot that was deleted.
func (p *pass) tendFiles(ctx context.Context) error {
	switch {
	case !p.Verified() || !p.Seen.FilesKnown || p.Claim == nil:
		p.memory.orphanedAt = nil
		return nil
	case p.Record.CataloguedClaim != string(p.Claim.UID):
		return p.catalogueFiles(ctx)
	}
	expired := p.ageOrphans()
	if len(expired) == 0 {
		return nil
	}
	// Nothing is destroyed on the word of a cache.
	store, err := apply.Find[v1alpha1.SetStore](ctx, p.key, p.live)
	if err != nil || store == nil || store.UID != p.Store.UID || store.DeletionTimestamp != nil {
		return err
	}
	orphans, err := p.confirmOrphans(ctx, expired)
	if err == nil {
		p.removeFiles(ctx, orphans)
	}
	return err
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

// ageOrphans returns the files that have had no object for orphanGrace.
func (p *pass) ageOrphans() (expired []string) {
	orphanedAt := map[string]time.Time{}
	for _, file := range catalog.Orphans(p.Seen.Files, p.Snapshots) {
		since, known := p.memory.orphanedAt[file]
		if !known {
			since = p.Now
		}
		orphanedAt[file] = since
		if left := orphanGrace - p.Now.Sub(since); left > 0 {
			p.wakeIn(left)
		} else {
			expired = append(expired, file)
		}
	}
	p.memory.orphanedAt = orphanedAt
	return expired
}

func (p *pass) removeFiles(ctx context.Context, files []string) {
	p.wakeIn(snapshotRetry)
	ctx, cancel := context.WithTimeout(ctx, poller.CallTimeout)
	defer cancel()
	for _, file := range files {
		if err := p.Server.Admin.DeleteSnapshot(ctx, file); err != nil {
			log.FromContext(ctx).Error(err, "Cannot remove a snapshot file", "file", file)
			return
		}
	}
	p.Server.Refresh()
}

func (p *pass) catalogueFiles(ctx context.Context) error {
	orphans, err := p.confirmOrphans(ctx, p.Seen.Files)
	if err != nil {
		return err
	}
	for _, file := range orphans {
		snapshot, otherName := catalog.Recover(p.Store, file)
		err := p.client.Create(ctx, snapshot)
		if apierrors.IsAlreadyExists(err) {
			snapshot.Name = otherName
			err = client.IgnoreAlreadyExists(p.client.Create(ctx, snapshot))
		}
		if err != nil {
			return err
		}
		p.announce("SnapshotRecovered", "Recover", "Claim %s holds a snapshot that had no object. It is now %s.", p.Claim.Name, snapshot.Name)
	}
	record := p.Record
	record.CataloguedClaim = string(p.Claim.UID)
	return p.saveRecord(ctx, record)
}
