# Two instances that share their yards through Kafka, which holds all that must last. Before applying it, name your
# image and your Kafka, and run: kubectl create secret generic yardd --from-literal=token=...
apiVersion: v1
kind: ConfigMap
metadata:
  name: yardd
data:
  yardd.toml: |
    [kafka]
    servers = "kafka:9092"

    [http]
    token_file = "/run/secrets/yardd/token"
---
apiVersion: apps/v1
# Not a Deployment: an instance's board and routes show only its own yards, so each needs a name of its own.
kind: StatefulSet
metadata:
  name: yardd
spec:
  serviceName: yardd
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: yardd}
  template:
    metadata:
      labels: {app.kubernetes.io/name: yardd}
    spec:
      automountServiceAccountToken: false
      # They would set YARDD_ variables.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: yardd
          image: yardd:0.1.0
          args: [run, --config, /etc/yardd/yardd.toml]
          ports:
            - {name: http, containerPort: 8470}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 3Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /etc/yardd, readOnly: true}
            - {name: token, mountPath: /run/secrets/yardd, readOnly: true}
            - {name: scratch, mountPath: /var/lib/yardd}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: settings, configMap: {name: yardd}}
        - {name: token, secret: {secretName: yardd}}
        - {name: scratch, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: yardd
spec:
  clusterIP: None
  # An instance that is not ready is the one whose metrics matter most.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: yardd}
  ports:
    - {name: http, port: 8470, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: yardd
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: yardd}
