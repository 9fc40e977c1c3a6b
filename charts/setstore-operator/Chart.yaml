apiVersion: v2
name: setstore-operator
description: The operator that runs SetStores, durable set servers that speak the Redis protocol
type: application
version: 0.1.0
appVersion: dev
kubeVersion: ">=1.31.0-0"
keywords: [redis, sets, database, operator]
