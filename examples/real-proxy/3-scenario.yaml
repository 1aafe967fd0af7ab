# Twenty seconds of payments through nginx. For four of them, the stand-in behind it is slow and fails half its requests.
apiVersion: kubewalk.io/v1alpha1
kind: WalkScenario
metadata: {name: payment-outage}
spec:
  topology: checkout
  load:
    arrivals: Constant
    stages: [{rate: 50, duration: 20s}]
  requests:
    - name: charge
      to: proxy
      http:
        method: POST
        path: /charge/7
        headers: {Content-Type: application/json}
        body: '{"amount": 1200}'
        expect: {status: [201]}
  faults:
    - {node: payments, at: 7s, duration: 4s, delay: 150ms, errorRate: 50%}
  thresholds: ["errorRate < 20%"]
