/** The labels that the operator puts on the objects that it creates. */
export const LABELS = {
  managedBy: 'app.kubernetes.io/managed-by',
  component: 'app.kubernetes.io/component',
  topology: 'kubewalk.io/topology',
  node: 'kubewalk.io/node',
  scenario: 'kubewalk.io/scenario',
  /** Users set this label to `true` on a Secret whose values scenarios may send. */
  forScenarios: 'kubewalk.io/for-scenarios',
} as const;

/** The label selector for every object that the operator created. */
export const MANAGED_SELECTOR = `${LABELS.managedBy}=kubewalk`;

export const ANNOTATIONS = {
  /** On an Event: the details as JSON, which event pipelines read. */
  eventData: 'kubewalk.io/data',
  /** On an HPA: the original floor, as its user or its topology declares it. It takes precedence over `minReplicas`. */
  declaredFloor: 'kubewalk.io/declared-floor',
  /** On an HPA whose floor is raised: the `minReplicas` that KubeWalk wrote. A topology does not undo that value. */
  raisedFloor: 'kubewalk.io/raised-floor',
  /** On an HPA whose floor is raised: the user's own `minReplicas`. */
  originalFloor: 'kubewalk.io/own-floor',
  /** On an HPA whose floor is raised: the resource that raised it, as `Kind/name`. */
  floorHolder: 'kubewalk.io/floor-holder',
  /** On an HPA: when an alarm last moved the floor. All alarms share it, so a step down waits for a step up's cooldown. */
  lastStep: 'kubewalk.io/last-step',
} as const;
