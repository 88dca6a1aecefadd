# Has work only for regions that have been set up. Each pod plans one region at a time.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: drayline-region
spec:
  replicas: 2
  selector:
    matchLabels: {app: drayline, service: region}
  template:
    metadata:
      labels: {app: drayline, service: region}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: region
          image: drayline
          args: [run, region, --monitor-host, 0.0.0.0, --monitor-port, "9100"]
          envFrom:
            - configMapRef: {name: drayline}
            - secretRef: {name: drayline-logins, optional: true}
          ports:
            - {name: monitor, containerPort: 9100}
          readinessProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 10}
          livenessProbe: {httpGet: {path: /livez, port: monitor}, timeoutSeconds: 20, failureThreshold: 6}
          startupProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 10, failureThreshold: 60}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
# Lets Prometheus find each pod, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: drayline-region-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: drayline, service: region}
  ports: [{name: monitor, port: 9100}]
