# One pod does the work. Any others stand by.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: drayline-partners
spec:
  replicas: 1
  selector:
    matchLabels: {app: drayline, service: partners}
  template:
    metadata:
      labels: {app: drayline, service: partners}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: partners
          image: drayline
          args: [run, partners, --monitor-host, 0.0.0.0, --monitor-port, "9100"]
          envFrom:
            - configMapRef: {name: drayline}
            - secretRef: {name: drayline-logins, optional: true}
          ports:
            - {name: monitor, containerPort: 9100}
          readinessProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 10}
          livenessProbe: {httpGet: {path: /livez, port: monitor}, timeoutSeconds: 20, failureThreshold: 6}
          startupProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 10, failureThreshold: 60}
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 2Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
# Lets Prometheus find each pod, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: drayline-partners-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: drayline, service: partners}
  ports: [{name: monitor, port: 9100}]
