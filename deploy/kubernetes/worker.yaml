apiVersion: apps/v1
kind: Deployment
metadata:
  name: corpact-worker
  labels: &labels
    app.kubernetes.io/name: corpact
    app.kubernetes.io/component: worker
spec:
  replicas: 2 # one keeps the ledger, and the other stands by; both conflate ticks
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40 # a worker takes up to 25 s to write its checkpoint and leave
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
      containers:
        - name: worker
          image: corpact
          args: [worker, --book, $(BOOK), --port, "9464", --host, 0.0.0.0]
          envFrom:
            - configMapRef: { name: corpact }
          ports:
            - { name: metrics, containerPort: 9464 }
          startupProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: { path: /healthz, port: metrics }
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet: { path: /readyz, port: metrics }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: kafka, mountPath: /etc/corpact, readOnly: true }
      volumes:
        - name: kafka
          secret: { secretName: corpact-kafka, defaultMode: 288 } # 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: corpact-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: corpact
      app.kubernetes.io/component: worker
