export type { ErrorCode } from './error-codes';
export { DriftloadError } from './errors';
export type { LoadOptions, PromoteOptions, ReplayOptions, StandardizeOptions } from './library/options';
export type { Row, Value } from './library/query-values';
export { connect, type Warehouse } from './library/warehouse';
export type { Progress } from './operation/request';
export type { Drift, FileReport, Report } from './report';
export { files } from './sources/files';
export type { Input } from './sources/input';
