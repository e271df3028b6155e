# Ends the day at a fixed time. A holiday, or a second run, changes nothing.
# If your feed knows when its closes are complete, have it end the day and leave this out.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: corpact-close
spec:
  schedule: "30 18 * * 1-5"
  timeZone: America/New_York
  concurrencyPolicy: Forbid
  # A job that started after midnight would name the wrong day.
  startingDeadlineSeconds: 7200
  jobTemplate:
    spec:
      backoffLimit: 2
      # Exit 5 is a day that the gate has stopped. It needs a person, so the job fails at once.
      podFailurePolicy:
        rules:
          - action: FailJob
            onExitCodes: { containerName: close, operator: In, values: [5] }
      activeDeadlineSeconds: 3600
      template:
        metadata:
          labels:
            app.kubernetes.io/name: corpact
            app.kubernetes.io/component: close
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            fsGroup: 10001
            seccompProfile: { type: RuntimeDefault }
          containers:
            - name: close
              image: corpact
              command: [sh, -c, 'exec corpact close --book "$BOOK" "`date +%F`" --wait']
              env:
                - { name: TZ, value: America/New_York }
              envFrom:
                - configMapRef: { name: corpact }
              resources:
                requests: { cpu: 100m, memory: 256Mi }
                limits: { memory: 1Gi }
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: { drop: [ALL] }
              volumeMounts:
                - { name: kafka, mountPath: /etc/corpact, readOnly: true }
          volumes:
            - name: kafka
              secret: { secretName: corpact-kafka, defaultMode: 288 } # 0440
