# One search uses two cores. Add replicas for more regions.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: drayline-planner
spec:
  replicas: 2
  selector:
    matchLabels: {app: drayline, service: planner}
  template:
    metadata:
      labels: {app: drayline, service: planner}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: planner
          image: drayline
          args: [run, planner, --monitor-host, 0.0.0.0, --monitor-port, "9100"]
          envFrom:
            - configMapRef: {name: drayline}
            - secretRef: {name: drayline-logins, optional: true}
          ports:
            - {name: monitor, containerPort: 9100}
          readinessProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 10}
          livenessProbe: {httpGet: {path: /livez, port: monitor}, timeoutSeconds: 20, failureThreshold: 6}
          startupProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 10, failureThreshold: 60}
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
# Lets Prometheus find each pod, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: drayline-planner-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: drayline, service: planner}
  ports: [{name: monitor, port: 9100}]
