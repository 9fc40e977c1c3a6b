# Every series is in the namespace shop. Values are in promtool's notation, one for each minute.
SetStoreDown:
  series:
    setstore_store_replicas{store="acme"}: "3x120"
    setstore_store_ready_replicas{store="acme"}: "0x120"
    setstore_store_replicas{store="restarting"}: "1x120"
    setstore_store_ready_replicas{store="restarting"}: "1x117 0x3"
    setstore_store_replicas{store="suspended"}: "0x120"
    setstore_store_ready_replicas{store="suspended"}: "0x120"
  labels: {severity: critical, namespace: shop, store: acme}
  summary: Store shop/acme has no ready member.

SetStoreNoLeader:
  series:
    setstore_has_leader{store="acme", pod="acme-0"}: "0x120"
    setstore_has_leader{store="split", pod="split-0"}: "0x120"
    setstore_has_leader{store="split", pod="split-1"}: "1x120"
    setstore_has_leader{store="electing", pod="electing-0"}: "1x119 0"
  labels: {severity: critical, namespace: shop, store: acme}
  summary: Store shop/acme has no leader, and runs no commands.

SetStoreNotReady:
  series:
    setstore_store_condition{store="acme", type="Ready", status="False", reason="Starting"}: "1x110 stale"
    setstore_store_condition{store="acme", type="Ready", status="False", reason="CrashLoop"}: "_x111 1x9"
    setstore_store_condition{store="suspended", type="Ready", status="False", reason="Suspended"}: "1x120"
    setstore_store_condition{store="well", type="Ready", status="True", reason="Serving"}: "1x120"
    setstore_store_condition{store="well", type="Degraded", status="False", reason="Healthy"}: "1x120"
  labels: {severity: warning, namespace: shop, store: acme}
  summary: Store shop/acme has not been Ready for 30 minutes.

SetStoreDegraded:
  series:
    setstore_store_condition{store="acme", type="Degraded", status="True", reason="Lagging"}: "1x120"
    setstore_store_condition{store="rolling", type="Degraded", status="True", reason="Updating"}: "_x110 1x10"
    setstore_store_condition{store="well", type="Degraded", status="False", reason="Healthy"}: "1x120"
  labels: {severity: warning, namespace: shop, store: acme}
  summary: A member of store shop/acme is missing, unready or behind.

SetStoreLeaderFlapping:
  series:
    setstore_leader_changes_total{store="acme", pod="acme-0"}: "0+1x120"
    setstore_leader_changes_total{store="rolled", pod="rolled-0"}: "40x108 41 42 1x10"
    setstore_leader_changes_total{store="rolled", pod="rolled-1"}: "40x108 1 2 3x10"
  labels: {severity: warning, namespace: shop, store: acme}
  summary: Store shop/acme keeps changing its leader.

SetStoreMemoryHigh:
  series:
    setstore_memory_used_bytes{store="acme", pod="acme-0"}: "95x120"
    setstore_memory_limit_bytes{store="acme", pod="acme-0"}: "100x120"
    setstore_memory_used_bytes{store="well", pod="well-0"}: "89x120"
    setstore_memory_limit_bytes{store="well", pod="well-0"}: "100x120"
    setstore_memory_used_bytes{store="unlimited", pod="unlimited-0"}: "500x120"
  labels: {severity: warning, namespace: shop, store: acme}
  summary: Store shop/acme holds 95% of its data limit.

SetStoreMemoryFull:
  series:
    setstore_memory_used_bytes{store="acme", pod="acme-0"}: "100x120"
    setstore_memory_limit_bytes{store="acme", pod="acme-0"}: "100x120"
    setstore_memory_used_bytes{store="high", pod="high-0"}: "95x120"
    setstore_memory_limit_bytes{store="high", pod="high-0"}: "100x120"
  labels: {severity: critical, namespace: shop, store: acme}
  summary: Store shop/acme is at its data limit, where it refuses to grow.

SetStoreVolumeFull:
  series:
    setstore_volume_full{pod="acme-0"}: "1x120"
    setstore_volume_full{pod="acme-1"}: "1x100 0x20"
  labels: {severity: critical, namespace: shop, pod: acme-0}
  summary: The volume of shop/acme-0 is full.

SetStoreSlowDisk:
  series:
    setstore_fsync_duration_seconds_bucket{pod="acme-0", le="0.1"}: "0+80x120"
    setstore_fsync_duration_seconds_bucket{pod="acme-0", le="0.25"}: "0+100x120"
    setstore_fsync_duration_seconds_bucket{pod="acme-0", le="+Inf"}: "0+100x120"
    setstore_fsync_duration_seconds_bucket{pod="well-0", le="0.1"}: "0+95x120"
    setstore_fsync_duration_seconds_bucket{pod="well-0", le="+Inf"}: "0+100x120"
    setstore_fsync_duration_seconds_bucket{pod="idle-0", le="0.1"}: "0x120"
    setstore_fsync_duration_seconds_bucket{pod="idle-0", le="+Inf"}: "7x120"
  labels: {severity: warning, namespace: shop, pod: acme-0}
  summary: One in ten fsyncs of shop/acme-0 takes more than 100 ms.

SetStoreClientsRejected:
  series:
    setstore_clients_rejected_total{pod="acme-0"}: "0+3x120"
    setstore_clients_rejected_total{pod="burst-0"}: "0x116 50x4"
  labels: {severity: warning, namespace: shop, pod: acme-0}
  summary: shop/acme-0 keeps refusing connections at its limit.

SetStoreSnapshotOverdue:
  series:
    setstore_store_snapshot_overdue_seconds{store="acme"}: "0+60x120"
    setstore_store_snapshot_overdue_seconds{store="slow"}: "0x80 0+60x40"
  labels: {severity: warning, namespace: shop, store: acme}
  summary: Store shop/acme has writes that a snapshot should have saved an hour ago.

SetStoreSnapshotsFailing:
  series:
    setstore_store_condition{store="acme", type="SnapshotsHealthy", status="False", reason="SnapshotFailed"}: "1x120"
    setstore_store_condition{store="down", type="SnapshotsHealthy", status="Unknown", reason="NotObserved"}: "1x120"
  labels: {severity: warning, namespace: shop, store: acme}
  summary: The snapshots of store shop/acme fail.

SetStoreCertificateExpiring:
  series:
    setstore_certificate_expiry_timestamp_seconds{store="acme", pod="acme-0", use="client"}: "500000x120"
    setstore_certificate_expiry_timestamp_seconds{store="acme", pod="acme-1", use="client"}: "9000000x120"
    setstore_certificate_expiry_timestamp_seconds{store="acme", pod="acme-0", use="internal"}: "700000x120"
  labels: {severity: warning, namespace: shop, store: acme, use: client}
  summary: The client certificate of store shop/acme expires within a week.

SetStoreOperatorDown:
  series:
    setstore_operator_stores: "0x100 stale"
  labels: {severity: warning}
  summary: No SetStore operator leads, or Prometheus cannot reach it.
