# A real nginx, and the stand-in to which it passes every request. README.md says how to run it.
apiVersion: kubewalk.io/v1alpha1
kind: WalkTopology
metadata: {name: checkout}
spec:
  nodes:
    - name: proxy
      external:
        service: nginx
        port: 80
        localUrl: http://127.0.0.1:18080
        # Only a simulation runs this, in place of nginx.
        script: |
          COMPUTE 100us
          CALL payments POST /charge/7
    - name: payments
      transport: HTTP
      expose: true
      localPort: 18081
      routes:
        - {method: POST, path: "/charge/*", script: "SLEEP exp:20ms", status: 201, body: '{"ok":true}'}
