# A large job keeps one shard waiting however many workers it has. So any waiting task asks for more workers,
# and tasks in hand keep those that there are.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: dewitt-worker
spec:
  scaleTargetRef: {name: dewitt-worker}
  pollingInterval: 5
  minReplicaCount: 1
  # As many as PostgreSQL's default of 100 connections allows. Each worker takes five.
  maxReplicaCount: 12
  triggers:
    - type: postgresql
      metadata:
        connectionFromEnv: DEWITT_DATABASE_URL
        # The queue of the image's version. Each worker has four threads.
        query: SELECT count(*) + 8 * least(count(*) FILTER (WHERE vt <= now()), 1) FROM pgmq.q_dewitt_0_2_0
        targetQueryValue: "4"
