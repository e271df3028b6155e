apiVersion: apps/v1
kind: Deployment
metadata:
  name: corpact-live
  labels: &labels
    app.kubernetes.io/name: corpact
    app.kubernetes.io/component: live
spec:
  replicas: 1 # it keeps no state, and a second would send each level again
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
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: live
          image: corpact
          args: [live, --book, $(BOOK), --port, "9464", --host, 0.0.0.0]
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
          resources:
            requests: { cpu: 500m, memory: 512Mi }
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
