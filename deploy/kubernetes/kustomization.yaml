apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [settings.yaml, state.yaml, planner.yaml, policy.yaml, region.yaml, partners.yaml, gateway.yaml]
images:
  # Build deploy/Dockerfile, push it to your own registry, and name it here.
  - {name: drayline, newName: drayline, newTag: 0.1.0}
