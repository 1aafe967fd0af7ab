apiVersion: v2
name: kubewalk
description: Replay load through stand-in services on Kubernetes, and scale before demand arrives
type: application
version: 0.3.0
appVersion: 0.3.0
kubeVersion: ">=1.30.0-0"
keywords: [load-testing, autoscaling, benchmark, operator]
annotations:
  artifacthub.io/license: Apache-2.0
