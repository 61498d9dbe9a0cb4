apiVersion: apps/v1
kind: Deployment
metadata:
  name: dewitt-api
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {app: dewitt-api}
  template:
    metadata:
      labels: {app: dewitt-api}
    spec:
      # A service named dewitt would otherwise add DEWITT_* variables of its own.
      enableServiceLinks: false
      containers:
        - name: api
          image: dewitt
          args: [serve, --no-worker]
          env:
            - name: DEWITT_DATABASE_URL
              valueFrom: {secretKeyRef: {name: dewitt, key: database-url}}
            - name: DEWITT_API_KEY
              valueFrom: {secretKeyRef: {name: dewitt, key: api-key}}
            - {name: DEWITT_DATABASE_CONNECTIONS, value: "8"}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 8Gi}
          securityContext:
            runAsNonRoot: true
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
---
apiVersion: v1
kind: Service
metadata:
  name: dewitt
spec:
  selector: {app: dewitt-api}
  ports:
    - {name: http, port: 80, targetPort: http}
