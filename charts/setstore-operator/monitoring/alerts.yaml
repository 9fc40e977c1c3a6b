groups:
  - name: setstore
    rules:
      - alert: SetStoreDown
        expr: setstore_store_ready_replicas == 0 and setstore_store_replicas > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} has no ready member."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoredown
      - alert: SetStoreNoLeader
        expr: max by (namespace, store) (setstore_has_leader) == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} has no leader, and runs no commands."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstorenoleader
      - alert: SetStoreNotReady
        expr: max by (namespace, store) (setstore_store_condition{type="Ready", status!="True", reason!="Suspended"})
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} has not been Ready for 30 minutes."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstorenotready
      - alert: SetStoreDegraded
        expr: max by (namespace, store) (setstore_store_condition{type="Degraded", status="True"})
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A member of store {{ $labels.namespace }}/{{ $labels.store }} is missing, unready or behind."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoredegraded
      - alert: SetStoreLeaderFlapping
        expr: max by (namespace, store) (increase(setstore_leader_changes_total[15m])) > 5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} keeps changing its leader."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoreleaderflapping
      - alert: SetStoreMemoryHigh
        expr: max by (namespace, store) (setstore_memory_used_bytes / setstore_memory_limit_bytes) > 0.9
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} holds {{ $value | humanizePercentage }} of its data limit."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstorememoryhigh
      - alert: SetStoreMemoryFull
        expr: max by (namespace, store) (setstore_memory_used_bytes / setstore_memory_limit_bytes) > 0.99
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} is at its data limit, where it refuses to grow."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstorememoryfull
      - alert: SetStoreVolumeFull
        expr: setstore_volume_full == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The volume of {{ $labels.namespace }}/{{ $labels.pod }} is full."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstorevolumefull
      - alert: SetStoreSlowDisk
        expr: histogram_quantile(0.9, rate(setstore_fsync_duration_seconds_bucket[5m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "One in ten fsyncs of {{ $labels.namespace }}/{{ $labels.pod }} takes more than 100 ms."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoreslowdisk
      - alert: SetStoreClientsRejected
        expr: increase(setstore_clients_rejected_total[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.namespace }}/{{ $labels.pod }} keeps refusing connections at its limit."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoreclientsrejected
      - alert: SetStoreSnapshotOverdue
        expr: setstore_store_snapshot_overdue_seconds > 3600
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Store {{ $labels.namespace }}/{{ $labels.store }} has writes that a snapshot should have saved an hour ago."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoresnapshotoverdue
      - alert: SetStoreSnapshotsFailing
        expr: max by (namespace, store) (setstore_store_condition{type="SnapshotsHealthy", status="False"})
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The snapshots of store {{ $labels.namespace }}/{{ $labels.store }} fail."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoresnapshotsfailing
      - alert: SetStoreCertificateExpiring
        expr: min by (namespace, store, use) (setstore_certificate_expiry_timestamp_seconds) - time() < 7 * 86400
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.use }} certificate of store {{ $labels.namespace }}/{{ $labels.store }} expires within a week."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstorecertificateexpiring
      - alert: SetStoreOperatorDown
        expr: absent(setstore_operator_stores)
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "No SetStore operator leads, or Prometheus cannot reach it."
          runbook_url: https://github.com/setstore/setstore/blob/main/docs/monitoring.md#setstoreoperatordown
