export { DriftloadError } from './errors';
export { run } from './jobs/run';
export { connect } from './library/warehouse';
export { database } from './sources/database';
export { files } from './sources/files';
export { createDataFrame } from './spark/data-frame';

export type { Alert } from './alerts/alert';
export type { SchemaDiff } from './contracts/diff';
export type { ErrorCode } from './error-codes';
export type { History } from './history/history';
export type { RunOptions, RunReport } from './jobs/run';
export type { LoadOptions, PromoteOptions, ReplayOptions, StandardizeOptions } from './library/options';
export type { Row, Value } from './library/query-values';
export type { Warehouse } from './library/warehouse';
export type { Drift, Report } from './report';
export type { Input } from './sources/input';
export type { DataFrame } from './spark/data-frame';
