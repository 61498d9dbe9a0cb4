# Needs KEDA, an image built from the Dockerfile, and a secret:
#   kubectl create secret generic dewitt --from-literal=database-url=... --from-literal=api-key=...
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [api.yaml, worker.yaml, scaling.yaml]
images:
  - name: dewitt
    newName: registry.example.com/dewitt
    newTag: 0.2.0
