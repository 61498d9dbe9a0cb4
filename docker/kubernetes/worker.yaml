# A worker has no port to probe. It reconnects by itself, and a dead one's lease expires.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: dewitt-worker
spec:
  # One at a time and none extra, so that an update asks for few more connections.
  strategy:
    rollingUpdate: {maxSurge: 0, maxUnavailable: 1}
  selector:
    matchLabels: {app: dewitt-worker}
  template:
    metadata:
      labels: {app: dewitt-worker}
    spec:
      enableServiceLinks: false
      containers:
        - name: worker
          image: dewitt
          args: [worker]
          env:
            - name: DEWITT_DATABASE_URL
              valueFrom: {secretKeyRef: {name: dewitt, key: database-url}}
            - {name: DEWITT_THREADS, value: "4"}
            - {name: DEWITT_DATABASE_CONNECTIONS, value: "4"}
          resources:
            requests: {cpu: "4", memory: 4Gi}
            limits: {memory: 12Gi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
