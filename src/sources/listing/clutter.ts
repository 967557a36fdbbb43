const HIDDEN = /^\.|^(?:__MACOSX|Thumbs\.db|desktop\.ini|lost\+found)$/i;
const TEMPORARY = /^~\$|^#.*#$|~$|\.(?:tmp|temp|part|partial|filepart|crdownload|download|swp|crc|_COPYING_)$/i;
const JOB_MARKER =
  /^_(?:SUCCESS|FAILURE|DONE|temporary|(?:common_|spark_)?metadata|(?:started|committed)_\w+)$|_\$folder\$$/i;

/** Whether a file or folder of this name is left out of listings. A leading `_` is not enough: it may be data. */
export const isClutter = (name: string): boolean => HIDDEN.test(name) || JOB_MARKER.test(name) || TEMPORARY.test(name);
