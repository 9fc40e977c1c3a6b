apiVersion: v2
name: setstore
description: One SetStore, a durable set server that speaks the Redis protocol. Needs the setstore-operator chart.
type: application
version: 0.1.0
keywords: [redis, sets, database]
