# Speaks plain HTTP. Put an ingress with TLS before it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: drayline-gateway
spec:
  replicas: 2
  selector:
    matchLabels: {app: drayline, service: gateway}
  template:
    metadata:
      labels: {app: drayline, service: gateway}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}}
      containers:
        - name: gateway
          image: drayline
          args: [run, gateway, --host, 0.0.0.0, --port, "8080"]
          envFrom:
            - configMapRef: {name: drayline}
            - secretRef: {name: drayline-logins, optional: true}
            - secretRef: {name: drayline-tokens}
          ports:
            - {name: http, containerPort: 8080}
          # Not /healthz: while Kafka is away a gateway should stay in service, and answer 503 with Retry-After.
          readinessProbe: {httpGet: {path: /, port: http}, timeoutSeconds: 5}
          livenessProbe: {httpGet: {path: /, port: http}, timeoutSeconds: 10, failureThreshold: 6}
          startupProbe: {httpGet: {path: /, port: http}, periodSeconds: 2, failureThreshold: 60}
          resources:
            requests: {cpu: 500m, memory: 512Mi}
            limits: {memory: 3Gi}
          securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}
---
apiVersion: v1
kind: Service
metadata:
  name: drayline-gateway
spec:
  selector: {app: drayline, service: gateway}
  ports:
    - {name: http, port: 80, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: drayline-gateway
spec:
  minAvailable: 1
  selector:
    matchLabels: {app: drayline, service: gateway}
---
# Lets Prometheus find each pod, ready or not.
apiVersion: v1
kind: Service
metadata:
  name: drayline-gateway-pods
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: drayline, service: gateway}
  ports: [{name: http, port: 8080}]
