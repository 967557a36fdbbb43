export { DriftloadError } from './core/errors';
export { run } from './api/jobs/run';
export { connect } from './api/library/warehouse';
export { database, files } from './api/sources';
export { createDataFrame } from './api/spark/data-frame';

export type { Alert } from './core/alert';
export type { SchemaDiff } from './commands/contracts/diff';
export type { ErrorCode } from './core/errors';
export type { History, HistoryOptions } from './commands/history/history';
export type { RunOptions } from './api/jobs/run';
export type { RunReport } from './api/jobs/report';
export type { LoadOptions, PromoteOptions, ReplayOptions, StandardizeOptions } from './api/library/warehouse';
export type { Row, Value } from './api/library/query-values';
export type { ConnectOptions, QueryOptions, Warehouse } from './api/library/warehouse';
export type { TransactionOptions, WarehouseTransaction } from './api/library/transaction';
export type { ColumnDescription } from './commands/describe';

export type { Progress, Statement } from './core/call';
export type { Drift, DriftAction, DriftKind, FileReport, Report, RowCounts, Status } from './core/report';
export type { FrameColumn, FrameSchema } from './api/spark/frame-schema';
export type { DataFrameWriter, SaveMode } from './api/spark/writer';
export type { Input } from './read/sources/input';
export type { DataFrame } from './api/spark/data-frame';
