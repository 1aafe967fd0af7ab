import { InputError } from '../../base/errors.ts';

/** What the settings that describe an HPA's demand are called where the user gives them. */
export interface DemandSettingNames {
  /** What one setting is, such as "field" or "flag". */
  noun: string;
  hpa: string;
  query: string;
  capacityPerPod: string;
  targetUtilization: string;
}

const FIELD_NAMES: DemandSettingNames = {
  noun: 'field',
  hpa: 'spec.hpa',
  query: 'spec.demand.query',
  capacityPerPod: 'spec.demand.capacityPerPod',
  targetUtilization: 'spec.demand.targetUtilization',
};

/** Says that a setting is needed to work out an HPA's demand. The message names the fields of a WalkAutoscaler. */
export class DemandSettingError extends InputError {
  /** Returns the same message with other names, such as those of a command's flags. */
  readonly messageWith: (names: DemandSettingNames) => string;

  constructor(messageWith: (names: DemandSettingNames) => string) {
    super(messageWith(FIELD_NAMES));
    this.messageWith = messageWith;
  }
}
