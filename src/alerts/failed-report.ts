import { isRefusal, type DriftloadError } from '../errors';
import { emptyReport, type Report } from '../report';

/** The report of an operation that ended before it had one. */
export const failedReport = (target: string, table: string, error: DriftloadError): Report => ({
  ...emptyReport('', target, table),
  status: isRefusal(error) ? 'refused' : 'failed',
  error: { code: error.code, message: error.message },
});
