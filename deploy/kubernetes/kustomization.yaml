# One book. Set the image, edit settings.yaml, make the secret that it describes, and then:
#   kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - settings.yaml
  - worker.yaml
  - live.yaml
  - close.yaml
images:
  - name: corpact
    newName: registry.example.com/corpact
    newTag: 0.2.1
