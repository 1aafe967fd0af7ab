import { accessSync, constants, mkdirSync, statSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { InputError } from '../../base/errors.ts';
import { writeOutputFile } from '../../base/output-file.ts';
import { type FinishedRun, isSweep, savedJson } from '../../run/finished-run.ts';
import { sweepPage } from '../sweep/page.ts';
import { sweepJson } from '../sweep/summary.ts';
import { comparePage } from './compare-page.ts';
import { csvReport } from './csv.ts';
import { junitReport } from './junit.ts';
import { runPage } from './run-page.ts';

const htmlReport = (runs: FinishedRun[]): string =>
  runs.length === 1 && runs[0] ? runPage(runs[0]) : comparePage(runs);

export const REPORT_FORMATS = { html: htmlReport, csv: csvReport, json: savedJson, junit: junitReport };

export type ReportFormat = keyof typeof REPORT_FORMATS;

/** The endings of files in each format. */
export const EXTENSIONS = {
  html: ['.html', '.htm'],
  csv: ['.csv'],
  json: ['.json'],
  junit: ['.xml'],
  table: ['.txt'],
  markdown: ['.md'],
  manifests: ['.yaml', '.yml'],
} as const;

export type OutputFormat = keyof typeof EXTENSIONS;

const SWEEP_FORMATS = { ...REPORT_FORMATS, html: sweepPage, json: sweepJson };

export const isReportFormat = (text: string): text is ReportFormat => Object.hasOwn(REPORT_FORMATS, text);

export function formatOfFile(path: string): OutputFormat | undefined {
  const formats = Object.keys(EXTENSIONS) as OutputFormat[];
  return formats.find((format) => EXTENSIONS[format].some((ending) => ending === extname(path).toLowerCase()));
}

/** The format of a run's report file. The extension picks it, and the default is HTML. */
function reportFormatOfFile(path: string): ReportFormat {
  const format = formatOfFile(path) ?? '';
  return isReportFormat(format) ? format : 'html';
}

/** Points out a name such as `report.md`, whose extension promises a format that a run's report does not have. */
export function notesOnReportFile(path: string): string[] {
  const format = formatOfFile(path);
  return format === undefined || isReportFormat(format)
    ? []
    : [`${path} will hold HTML, because a run's report can only be .html, .csv, .json or JUnit .xml`];
}

/** The report of the runs of one command, which may be a sweep. */
export const reportOf = (format: ReportFormat, runs: FinishedRun[]): string =>
  (isSweep(runs) ? SWEEP_FORMATS : REPORT_FORMATS)[format](runs);

/**
 * Makes a report's folder, and fails if the report could not be written. Call it before the run, so that a wrong path
 * does not waste the run.
 */
export function checkReportPath(path: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true });
    accessSync(dirname(path), constants.W_OK);
  } catch {
    throw new InputError(`the folder ${dirname(path)} cannot be made or written to`);
  }
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
    throw new InputError(`${path} is a folder: name a file`);
}

/** Writes the report of one run, of a sweep, or the comparison of several runs. */
export function writeReport(path: string, runs: FinishedRun[]): void {
  writeOutputFile(path, reportOf(reportFormatOfFile(path), runs));
}
