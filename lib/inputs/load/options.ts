import type { DateOrder, DecimalMark, EpochUnit, RepeatRule } from '../../api/fields/load-file-options.ts';

/** Options that resolve what is ambiguous in a load file. Each exists both as a flag and as a manifest field. */
export interface TraceOptions {
  /** The series to read: its name, a part of its name, or `#2` for the second choice. */
  column?: string;
  timeColumn?: string;
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
  /** The zone of times that do not name one, as an IANA name or an offset. The default is UTC. */
  timeZone?: string;
  epochUnit?: EpochUnit;
  /** The values are a running total, to be read as a rate per second. */
  counter?: boolean;
  /** How to combine different values that have the same time. The default is their mean. */
  repeats?: RepeatRule;
  /** Each line is one request. If this is not set, the usual formats of request logs are recognised. */
  requestLog?: boolean;
  /** Seconds between rows, for a file that has no times, or the seconds over which a log's requests are counted. */
  step?: number;
}

/** Whether messages suggest a flag (`--date-order DMY`) or a manifest field (`dateOrder: DMY`). */
export type OptionStyle = 'flag' | 'field';

/** The state that the steps of reading one load file share: the user's options, and the notes to show the user. */
export interface LoadFileContext {
  options: TraceOptions;
  style: OptionStyle;
  notes: string[];
}

/** Gives an option's name as a flag or as a field. */
export const optionName = (name: string, style: OptionStyle = 'flag'): string =>
  style === 'field' ? name : `--${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;

/** Formats an option for a message, as the user would write it in a flag or in a manifest. */
export function optionText({ style }: LoadFileContext, name: keyof TraceOptions, value?: string): string {
  if (style === 'field') return `${name}: ${value ?? 'true'}`;
  const flag = optionName(name);
  return value === undefined ? flag : `${flag} ${value}`;
}
