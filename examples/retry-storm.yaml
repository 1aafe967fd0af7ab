# A retry storm that outlasts its cause, and the same system with backoff and a breaker.
#
# The database is half busy. For five seconds it answers slowly, so calls time out, and each is made four times. That is
# twice what the database can serve. Its queue then keeps the calls timing out, long after the slowness has ended.
#
# Run it: kubewalk run examples/retry-storm.yaml --simulate
# The scenario `protected` passes, and `storm` fails. They share the database, so run one after the other.
apiVersion: kubewalk.io/v1alpha1
kind: WalkTopology
metadata: {name: orders}
spec:
  nodes:
    - name: web
    - name: db
      resources: {requests: {cpu: 250m}, limits: {cpu: 250m}}
---
apiVersion: kubewalk.io/v1alpha1
kind: WalkScenario
metadata: {name: protected}
spec:
  topology: orders
  seed: 1
  load:
    arrivals: Poisson
    stages:
      - {rate: 20, duration: 10s}    # before the fault
      - {rate: 20, duration: 5s}     # during it
      - {rate: 20, duration: 10s}    # after it
      - {rate: 20, duration: 20s}    # long after it
  faults:
    - {node: db, at: 10s, duration: 5s, delay: 600ms}
  requests:
    - name: order
      to: web
      script: |
        FORWARD db timeout=500ms retry=3 backoff=100ms breaker=5:2s
          COMPUTE 6ms
          REPLY 1KB
        REPLY 2KB
  thresholds: ["errorRate < 30%"]
---
apiVersion: kubewalk.io/v1alpha1
kind: WalkScenario
metadata: {name: storm}
spec:
  topology: orders
  seed: 1
  load:
    arrivals: Poisson
    stages:
      - {rate: 20, duration: 10s}
      - {rate: 20, duration: 5s}
      - {rate: 20, duration: 10s}
      - {rate: 20, duration: 20s}
  faults:
    - {node: db, at: 10s, duration: 5s, delay: 600ms}
  requests:
    - name: order
      to: web
      script: |
        FORWARD db timeout=500ms retry=3
          COMPUTE 6ms
          REPLY 1KB
        REPLY 2KB
  thresholds: ["errorRate < 30%"]
