apiVersion: apps/v1
kind: Deployment
metadata:
  name: setstore-operator
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: setstore-operator
  template:
    metadata:
      labels:
        app.kubernetes.io/name: setstore-operator
      annotations:
        setstore.dev/server-image: localhost/setstore:dev
    spec:
      serviceAccountName: setstore-operator
      nodeSelector:
        kubernetes.io/os: linux
      # No runAsUser: the image has a user, and platforms such as OpenShift assign their own.
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: localhost/setstore:dev
          imagePullPolicy: IfNotPresent
          args:
            - --server-image=$(SERVER_IMAGE)
          env:
            - name: SERVER_IMAGE
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['setstore.dev/server-image']
          ports:
            - name: health
              containerPort: 8081
          livenessProbe:
            httpGet: {path: /healthz, port: health}
            periodSeconds: 20
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: 50m, memory: 64Mi}
            limits: {memory: 256Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
